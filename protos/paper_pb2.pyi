from pripsep.protos import common_pb2 as _common_pb2
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Blinds(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class BlindedOperands(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class CrossProduct(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class PermutationKey(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class Padding(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class ShuffledBits(_message.Message):
    __slots__ = ("sequence", "bits", "candidates")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    candidates: int
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ..., candidates: _Optional[int] = ...) -> None: ...

class CountShare(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...

class SupportShare(_message.Message):
    __slots__ = ("sequence", "bits")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    BITS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    bits: _common_pb2.Bits
    def __init__(self, sequence: _Optional[int] = ..., bits: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ...) -> None: ...
