from pripsep.protos import common_pb2 as _common_pb2
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class InputSeeds(_message.Message):
    __slots__ = ("sequence", "a", "b")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    a: _common_pb2.Bits
    b: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., a: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ..., b: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class ThresholdShare(_message.Message):
    __slots__ = ("sequence", "m", "a", "b")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    M_FIELD_NUMBER: _ClassVar[int]
    A_FIELD_NUMBER: _ClassVar[int]
    B_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    m: _common_pb2.Bits
    a: _common_pb2.Bits
    b: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., m: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ..., a: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ..., b: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class GateKey(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class OpeningKey(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class MaskProduct(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class GateShare(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class LiftedMask(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class LiftedShare(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class Shuffled(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class GroupOpening(_message.Message):
    __slots__ = ("sequence", "bits", "what")
    class What(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        GROUPS: _ClassVar[GroupOpening.What]
        PLACES: _ClassVar[GroupOpening.What]
    GROUPS: GroupOpening.What
    PLACES: GroupOpening.What
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    WHAT_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    what: GroupOpening.What
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ..., what: _Optional[_Union[GroupOpening.What, str]] = ...) -> None: ...

class PartialCount(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class ItemVerdicts(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class Opening(_message.Message):
    __slots__ = ("sequence", "bits", "candidates")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    candidates: int
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ..., candidates: _Optional[int] = ...) -> None: ...
