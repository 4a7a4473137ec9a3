#!/usr/bin/python3
"""Print a coordinator's map and then each change, over mutual TLS.

It needs only the .proto files, which it compiles when it starts. On Debian:

    apt-get install python3-grpcio python3-protobuf libprotobuf-dev \\
        protobuf-compiler protobuf-compiler-grpc
    coordinator credential create dashboard --role viewer
    /usr/bin/python3 subscribe.py --credential dashboard.pem
"""

import argparse
import importlib
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import grpc

# Every coordinator's certificate has this name, wherever it listens.
SERVER_NAME = "coordinator.ripplemap.internal"
CERTIFICATE = re.compile(
    rb"-----BEGIN CERTIFICATE-----.+?-----END CERTIFICATE-----\n?", re.DOTALL)


def compile_protocol(folder: Path) -> list[Any]:
    """Return the modules of the control service, its stubs and the map."""
    plugin = shutil.which("grpc_python_plugin")
    if plugin is None or shutil.which("protoc") is None:
        sys.exit("install protobuf-compiler and protobuf-compiler-grpc")
    files = sorted(folder.glob("ripplemap/v1/*.proto"))
    if not files:
        sys.exit(f"{folder} has no ripplemap/v1/*.proto: give --proto")
    with tempfile.TemporaryDirectory() as out:
        subprocess.run(
            ["protoc", f"--proto_path={folder}", f"--python_out={out}",
             f"--plugin=protoc-gen-grpc={plugin}", f"--grpc_out={out}",
             *map(str, files)],
            check=True)
        sys.path.insert(0, out)
        return [importlib.import_module(f"ripplemap.v1.{name}") for name in
                ("control_pb2", "control_pb2_grpc", "topology_pb2")]


def connect(server: str, credential: Path) -> Any:
    """Open a channel with a file from `coordinator credential create`."""
    # The file has our certificate, then the CA's chain, then our key.
    text = credential.read_bytes()
    chain = CERTIFICATE.findall(text)
    tls = grpc.ssl_channel_credentials(
        root_certificates=b"".join(chain[1:]),
        private_key=CERTIFICATE.sub(b"", text),
        certificate_chain=b"".join(chain))
    return grpc.secure_channel(
        server, tls, [("grpc.ssl_target_name_override", SERVER_NAME)])


def describe(edge: Any) -> str:
    # "from" is a keyword in Python.
    return f"{getattr(edge, 'from')} -> {edge.to} {edge.weight:.3g}"


def follow(stub: Any, place: Any, kinds: Any) -> None:
    """Print one stream's events, and keep in place where to resume."""
    for event in stub.WatchTopology(place):
        if event.HasField("snapshot"):
            # Half a snapshot is no place to resume from.
            place.ClearField("from_revision")
            for edge in event.snapshot.edges:
                print("edge", describe(edge))
        elif event.HasField("sync"):
            place.from_revision = event.sync.revision
            place.map_id = event.sync.map_id
            print("in sync at revision", event.sync.revision)
        elif event.HasField("change"):
            change = event.change
            place.from_revision = change.revision
            kind = kinds.Name(change.kind).removeprefix("CHANGE_KIND_")
            print(change.revision, kind.lower(), describe(change.edge))
        sys.stdout.flush()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--server", default="127.0.0.1:7411")
    parser.add_argument("--credential", type=Path, required=True)
    parser.add_argument(
        "--proto", type=Path, help="the folder that holds ripplemap/v1",
        default=Path(__file__).resolve().parent / ".." / ".." / "proto")
    args = parser.parse_args()

    control, stubs, topology = compile_protocol(args.proto.resolve())
    stub = stubs.ControlServiceStub(connect(args.server, args.credential))
    place = control.WatchTopologyRequest()
    while True:
        try:
            follow(stub, place, topology.ChangeKind)
        except grpc.RpcError as error:
            away = error.code() == grpc.StatusCode.UNAVAILABLE
            if not away or not place.map_id:
                sys.exit(f"{error.code().name}: {error.details()}")
            print("lost the coordinator; reconnecting", file=sys.stderr)
        time.sleep(1)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as failure:
        sys.exit(str(failure))
