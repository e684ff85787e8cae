"""build.py OUT CC CXX: the C libraries of the stand-in message packages, as colcon would name them.

ROS 2's own generators write the sources. They are called directly, since `rosidl generate` finds
each of them twice in an environment that has lib64.
"""

import os
import subprocess
import sys
from pathlib import Path

from rosidl_adapter.cli import TranslateMsgToIDL
from rosidl_generator_c.cli import GenerateC
from rosidl_generator_type_description.cli import HashTypeDescription
from rosidl_typesupport_c.cli import GenerateCTypesupport
from rosidl_typesupport_fastrtps_c.cli import GenerateFastRTPSCTypesupport
from rosidl_typesupport_introspection_c.cli import GenerateIntrospectionCTypesupport

PREFIX = Path(sys.prefix)
SUPPORTS = {
    "typesupport_c": GenerateCTypesupport,
    "typesupport_fastrtps_c": GenerateFastRTPSCTypesupport,
    "typesupport_introspection_c": GenerateIntrospectionCTypesupport,
}


def generate(package, out):
    source, share = Path(__file__).with_name(package), [PREFIX / "share"]
    messages = [f"{source}:msg/{file.name}" for file in sorted(source.glob("msg/*.msg"))]
    idl = TranslateMsgToIDL("idl").translate(package, messages, share, out / "idl" / package)
    hashes = HashTypeDescription("hash").generate_type_hashes(
        package, idl, share, out / "idl" / package
    )
    files = GenerateC("c").generate(package, idl, share, out / "generator_c" / package, hashes)
    for name, kind in SUPPORTS.items():
        files += kind(name).generate(package, idl, share, out / name / package)
    return [file for file in map(Path, files) if file.suffix in {".c", ".cpp"}]


def build(package, out, cc, cxx):
    """The same code under each of the names that ROS 2 looks for."""
    kinds = ["generator_c", *SUPPORTS]
    headers = [*(out / kind for kind in kinds), PREFIX / "include", *PREFIX.glob("include/*")]
    objects = []
    for source in generate(package, out):
        objects.append(source.with_suffix(".o"))
        compiler = [cc] if source.suffix == ".c" else [cxx, "-std=c++17"]
        flags = ["-fPIC", "-c", *(f"-I{folder}" for folder in headers)]
        subprocess.run([*compiler, *flags, source, "-o", objects[-1]], check=True)
    needs = ["fastcdr", "rosidl_runtime_c", *(f"rosidl_{name}" for name in SUPPORTS)]
    needs += [f"{p}__rosidl_{kind}" for p in ("std_msgs", "builtin_interfaces") for kind in kinds]
    flags = [f"-L{PREFIX}/lib", f"-Wl,-rpath,{PREFIX}/lib", *(f"-l{name}" for name in needs)]
    for name in SUPPORTS:
        file = f"lib{package}__rosidl_{name}.so"
        command = [cxx, "-shared", *objects, *flags, f"-Wl,-soname,{file}", "-o", out / file]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    os.environ["AMENT_PREFIX_PATH"] = sys.prefix
    for name in "mavros_msgs", "ardupilot_msgs":
        build(name, Path(sys.argv[1]), *sys.argv[2:])
