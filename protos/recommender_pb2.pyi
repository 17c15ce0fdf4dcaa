from pripsep.protos import common_pb2 as _common_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Noise(_message.Message):
    __slots__ = ("low", "high", "step", "mechanism", "epsilon")
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    MECHANISM_FIELD_NUMBER: _ClassVar[int]
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    low: float
    high: float
    step: float
    mechanism: str
    epsilon: float
    def __init__(self, low: _Optional[float] = ..., high: _Optional[float] = ..., step: _Optional[float] = ..., mechanism: _Optional[str] = ..., epsilon: _Optional[float] = ...) -> None: ...

class Training(_message.Message):
    __slots__ = ("noise", "model", "clustering")
    NOISE_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    CLUSTERING_FIELD_NUMBER: _ClassVar[int]
    noise: Noise
    model: str
    clustering: str
    def __init__(self, noise: _Optional[_Union[Noise, _Mapping]] = ..., model: _Optional[str] = ..., clustering: _Optional[str] = ...) -> None: ...

class Catalogue(_message.Message):
    __slots__ = ("sequence", "more", "films")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    FILMS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    more: bool
    films: _containers.RepeatedCompositeFieldContainer[Film]
    def __init__(self, sequence: _Optional[int] = ..., more: _Optional[bool] = ..., films: _Optional[_Iterable[_Union[Film, _Mapping]]] = ...) -> None: ...

class Film(_message.Message):
    __slots__ = ("id", "title", "genres", "synopsis", "year")
    ID_FIELD_NUMBER: _ClassVar[int]
    TITLE_FIELD_NUMBER: _ClassVar[int]
    GENRES_FIELD_NUMBER: _ClassVar[int]
    SYNOPSIS_FIELD_NUMBER: _ClassVar[int]
    YEAR_FIELD_NUMBER: _ClassVar[int]
    id: str
    title: str
    genres: _containers.RepeatedScalarFieldContainer[str]
    synopsis: str
    year: int
    def __init__(self, id: _Optional[str] = ..., title: _Optional[str] = ..., genres: _Optional[_Iterable[str]] = ..., synopsis: _Optional[str] = ..., year: _Optional[int] = ...) -> None: ...

class Raters(_message.Message):
    __slots__ = ("sequence", "more", "pseudonyms", "key_check")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    PSEUDONYMS_FIELD_NUMBER: _ClassVar[int]
    KEY_CHECK_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    more: bool
    pseudonyms: _containers.RepeatedScalarFieldContainer[int]
    key_check: int
    def __init__(self, sequence: _Optional[int] = ..., more: _Optional[bool] = ..., pseudonyms: _Optional[_Iterable[int]] = ..., key_check: _Optional[int] = ...) -> None: ...

class NoisedRatings(_message.Message):
    __slots__ = ("sequence", "more", "users", "films", "values", "draws")
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    USERS_FIELD_NUMBER: _ClassVar[int]
    FILMS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    more: bool
    users: _containers.RepeatedScalarFieldContainer[int]
    films: _containers.RepeatedScalarFieldContainer[int]
    values: _containers.RepeatedScalarFieldContainer[int]
    draws: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, sequence: _Optional[int] = ..., more: _Optional[bool] = ..., users: _Optional[_Iterable[int]] = ..., films: _Optional[_Iterable[int]] = ..., values: _Optional[_Iterable[int]] = ..., draws: _Optional[_Iterable[int]] = ...) -> None: ...

class FeedSummary(_message.Message):
    __slots__ = ("ratings", "drawn", "withheld", "repeats", "unlisted", "rating_epsilon", "user_epsilon")
    RATINGS_FIELD_NUMBER: _ClassVar[int]
    DRAWN_FIELD_NUMBER: _ClassVar[int]
    WITHHELD_FIELD_NUMBER: _ClassVar[int]
    REPEATS_FIELD_NUMBER: _ClassVar[int]
    UNLISTED_FIELD_NUMBER: _ClassVar[int]
    RATING_EPSILON_FIELD_NUMBER: _ClassVar[int]
    USER_EPSILON_FIELD_NUMBER: _ClassVar[int]
    ratings: int
    drawn: int
    withheld: int
    repeats: int
    unlisted: int
    rating_epsilon: float
    user_epsilon: float
    def __init__(self, ratings: _Optional[int] = ..., drawn: _Optional[int] = ..., withheld: _Optional[int] = ..., repeats: _Optional[int] = ..., unlisted: _Optional[int] = ..., rating_epsilon: _Optional[float] = ..., user_epsilon: _Optional[float] = ...) -> None: ...

class ModelSummary(_message.Message):
    __slots__ = ("users", "films", "ratings", "heaviest_user", "clusters", "quality")
    USERS_FIELD_NUMBER: _ClassVar[int]
    FILMS_FIELD_NUMBER: _ClassVar[int]
    RATINGS_FIELD_NUMBER: _ClassVar[int]
    HEAVIEST_USER_FIELD_NUMBER: _ClassVar[int]
    CLUSTERS_FIELD_NUMBER: _ClassVar[int]
    QUALITY_FIELD_NUMBER: _ClassVar[int]
    users: int
    films: int
    ratings: int
    heaviest_user: int
    clusters: int
    quality: Quality
    def __init__(self, users: _Optional[int] = ..., films: _Optional[int] = ..., ratings: _Optional[int] = ..., heaviest_user: _Optional[int] = ..., clusters: _Optional[int] = ..., quality: _Optional[_Union[Quality, _Mapping]] = ...) -> None: ...

class Quality(_message.Message):
    __slots__ = ("rmse", "rmse_of_mean", "hits", "hits_of_popular")
    RMSE_FIELD_NUMBER: _ClassVar[int]
    RMSE_OF_MEAN_FIELD_NUMBER: _ClassVar[int]
    HITS_FIELD_NUMBER: _ClassVar[int]
    HITS_OF_POPULAR_FIELD_NUMBER: _ClassVar[int]
    rmse: float
    rmse_of_mean: float
    hits: float
    hits_of_popular: float
    def __init__(self, rmse: _Optional[float] = ..., rmse_of_mean: _Optional[float] = ..., hits: _Optional[float] = ..., hits_of_popular: _Optional[float] = ...) -> None: ...

class Viewer(_message.Message):
    __slots__ = ("pseudonym", "films", "values", "draws", "noise")
    PSEUDONYM_FIELD_NUMBER: _ClassVar[int]
    FILMS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    NOISE_FIELD_NUMBER: _ClassVar[int]
    pseudonym: _common_pb2.Bits
    films: _containers.RepeatedScalarFieldContainer[str]
    values: _containers.RepeatedScalarFieldContainer[int]
    draws: _containers.RepeatedScalarFieldContainer[int]
    noise: Noise
    def __init__(self, pseudonym: _Optional[_Union[_common_pb2.Bits, _Mapping]] = ..., films: _Optional[_Iterable[str]] = ..., values: _Optional[_Iterable[int]] = ..., draws: _Optional[_Iterable[int]] = ..., noise: _Optional[_Union[Noise, _Mapping]] = ...) -> None: ...

class ListRequest(_message.Message):
    __slots__ = ("viewer", "n")
    VIEWER_FIELD_NUMBER: _ClassVar[int]
    N_FIELD_NUMBER: _ClassVar[int]
    viewer: Viewer
    n: int
    def __init__(self, viewer: _Optional[_Union[Viewer, _Mapping]] = ..., n: _Optional[int] = ...) -> None: ...

class RankedList(_message.Message):
    __slots__ = ("cold_start", "suggestions")
    COLD_START_FIELD_NUMBER: _ClassVar[int]
    SUGGESTIONS_FIELD_NUMBER: _ClassVar[int]
    cold_start: bool
    suggestions: _containers.RepeatedCompositeFieldContainer[Suggestion]
    def __init__(self, cold_start: _Optional[bool] = ..., suggestions: _Optional[_Iterable[_Union[Suggestion, _Mapping]]] = ...) -> None: ...

class Suggestion(_message.Message):
    __slots__ = ("film", "score", "because", "theme")
    FILM_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    BECAUSE_FIELD_NUMBER: _ClassVar[int]
    THEME_FIELD_NUMBER: _ClassVar[int]
    film: str
    score: float
    because: str
    theme: str
    def __init__(self, film: _Optional[str] = ..., score: _Optional[float] = ..., because: _Optional[str] = ..., theme: _Optional[str] = ...) -> None: ...

class PredictRequest(_message.Message):
    __slots__ = ("viewer", "films")
    VIEWER_FIELD_NUMBER: _ClassVar[int]
    FILMS_FIELD_NUMBER: _ClassVar[int]
    viewer: Viewer
    films: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, viewer: _Optional[_Union[Viewer, _Mapping]] = ..., films: _Optional[_Iterable[str]] = ...) -> None: ...

class Predictions(_message.Message):
    __slots__ = ("ratings",)
    RATINGS_FIELD_NUMBER: _ClassVar[int]
    ratings: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, ratings: _Optional[_Iterable[float]] = ...) -> None: ...
