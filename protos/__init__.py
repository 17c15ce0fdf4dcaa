"""The `pripsep.v1` protobuf package: `.proto` files and their generated stubs."""
