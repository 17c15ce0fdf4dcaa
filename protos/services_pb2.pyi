from pripsep.protos import anonymizer_pb2 as _anonymizer_pb2
from pripsep.protos import common_pb2 as _common_pb2
from pripsep.protos import jobs_pb2 as _jobs_pb2
from pripsep.protos import masked_pb2 as _masked_pb2
from pripsep.protos import mining_pb2 as _mining_pb2
from pripsep.protos import paper_pb2 as _paper_pb2
from pripsep.protos import recommender_pb2 as _recommender_pb2
from google.protobuf import descriptor as _descriptor
from typing import ClassVar as _ClassVar

DESCRIPTOR: _descriptor.FileDescriptor
