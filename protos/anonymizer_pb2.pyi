from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Anonymization(_message.Message):
    __slots__ = ("table", "k", "l", "t", "algorithm", "metric", "weights", "parts")
    class WeightsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    TABLE_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    L_FIELD_NUMBER: _ClassVar[int]
    T_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    METRIC_FIELD_NUMBER: _ClassVar[int]
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    PARTS_FIELD_NUMBER: _ClassVar[int]
    table: str
    k: int
    l: int
    t: float
    algorithm: str
    metric: str
    weights: _containers.ScalarMap[str, float]
    parts: int
    def __init__(self, table: _Optional[str] = ..., k: _Optional[int] = ..., l: _Optional[int] = ..., t: _Optional[float] = ..., algorithm: _Optional[str] = ..., metric: _Optional[str] = ..., weights: _Optional[_Mapping[str, float]] = ..., parts: _Optional[int] = ...) -> None: ...

class ColumnSchema(_message.Message):
    __slots__ = ("name", "role", "levels")
    class Role(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        KEEP: _ClassVar[ColumnSchema.Role]
        QUASI_IDENTIFIER: _ClassVar[ColumnSchema.Role]
        SENSITIVE: _ClassVar[ColumnSchema.Role]
    KEEP: ColumnSchema.Role
    QUASI_IDENTIFIER: ColumnSchema.Role
    SENSITIVE: ColumnSchema.Role
    NAME_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    LEVELS_FIELD_NUMBER: _ClassVar[int]
    name: str
    role: ColumnSchema.Role
    levels: int
    def __init__(self, name: _Optional[str] = ..., role: _Optional[_Union[ColumnSchema.Role, str]] = ..., levels: _Optional[int] = ...) -> None: ...

class TableSchema(_message.Message):
    __slots__ = ("sequence", "rows", "columns", "separator", "min_k")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    SEPARATOR_FIELD_NUMBER: _ClassVar[int]
    MIN_K_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    rows: int
    columns: _containers.RepeatedCompositeFieldContainer[ColumnSchema]
    separator: str
    min_k: int
    def __init__(self, sequence: _Optional[int] = ..., rows: _Optional[int] = ..., columns: _Optional[_Iterable[_Union[ColumnSchema, _Mapping]]] = ..., separator: _Optional[str] = ..., min_k: _Optional[int] = ...) -> None: ...

class TableColumn(_message.Message):
    __slots__ = ("sequence", "more", "values", "codes")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    CODES_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    more: bool
    values: _containers.RepeatedScalarFieldContainer[str]
    codes: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, sequence: _Optional[int] = ..., more: _Optional[bool] = ..., values: _Optional[_Iterable[str]] = ..., codes: _Optional[_Iterable[int]] = ...) -> None: ...

class HierarchyLevel(_message.Message):
    __slots__ = ("sequence", "more", "labels", "parents")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    LABELS_FIELD_NUMBER: _ClassVar[int]
    PARENTS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    more: bool
    labels: _containers.RepeatedScalarFieldContainer[str]
    parents: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, sequence: _Optional[int] = ..., more: _Optional[bool] = ..., labels: _Optional[_Iterable[str]] = ..., parents: _Optional[_Iterable[int]] = ...) -> None: ...

class ReleaseColumn(_message.Message):
    __slots__ = ("column", "more", "values", "codes")
    COLUMN_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    CODES_FIELD_NUMBER: _ClassVar[int]
    column: int
    more: bool
    values: _containers.RepeatedScalarFieldContainer[str]
    codes: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, column: _Optional[int] = ..., more: _Optional[bool] = ..., values: _Optional[_Iterable[str]] = ..., codes: _Optional[_Iterable[int]] = ...) -> None: ...

class ReleaseSummary(_message.Message):
    __slots__ = ("rows", "columns", "separator", "loss", "column_losses", "before", "after", "diversity")
    class ColumnLossesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class DiversityEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Diversity
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Diversity, _Mapping]] = ...) -> None: ...
    ROWS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    SEPARATOR_FIELD_NUMBER: _ClassVar[int]
    LOSS_FIELD_NUMBER: _ClassVar[int]
    COLUMN_LOSSES_FIELD_NUMBER: _ClassVar[int]
    BEFORE_FIELD_NUMBER: _ClassVar[int]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    DIVERSITY_FIELD_NUMBER: _ClassVar[int]
    rows: int
    columns: _containers.RepeatedCompositeFieldContainer[ColumnSchema]
    separator: str
    loss: float
    column_losses: _containers.ScalarMap[str, float]
    before: Classes
    after: Classes
    diversity: _containers.MessageMap[str, Diversity]
    def __init__(self, rows: _Optional[int] = ..., columns: _Optional[_Iterable[_Union[ColumnSchema, _Mapping]]] = ..., separator: _Optional[str] = ..., loss: _Optional[float] = ..., column_losses: _Optional[_Mapping[str, float]] = ..., before: _Optional[_Union[Classes, _Mapping]] = ..., after: _Optional[_Union[Classes, _Mapping]] = ..., diversity: _Optional[_Mapping[str, Diversity]] = ...) -> None: ...

class Classes(_message.Message):
    __slots__ = ("count", "smallest", "median", "largest", "unique_rows")
    COUNT_FIELD_NUMBER: _ClassVar[int]
    SMALLEST_FIELD_NUMBER: _ClassVar[int]
    MEDIAN_FIELD_NUMBER: _ClassVar[int]
    LARGEST_FIELD_NUMBER: _ClassVar[int]
    UNIQUE_ROWS_FIELD_NUMBER: _ClassVar[int]
    count: int
    smallest: int
    median: int
    largest: int
    unique_rows: int
    def __init__(self, count: _Optional[int] = ..., smallest: _Optional[int] = ..., median: _Optional[int] = ..., largest: _Optional[int] = ..., unique_rows: _Optional[int] = ...) -> None: ...

class Diversity(_message.Message):
    __slots__ = ("l", "t", "exposed_rows")
    L_FIELD_NUMBER: _ClassVar[int]
    T_FIELD_NUMBER: _ClassVar[int]
    EXPOSED_ROWS_FIELD_NUMBER: _ClassVar[int]
    l: int
    t: float
    exposed_rows: int
    def __init__(self, l: _Optional[int] = ..., t: _Optional[float] = ..., exposed_rows: _Optional[int] = ...) -> None: ...
