"""Generate MAVLink's C headers for a few messages, which compile far quicker than a whole dialect.

usage: make_dialect.py FOLDER MESSAGE...
"""

import contextlib
import io
import sys
from pathlib import Path
from xml.etree import ElementTree

from pymavlink.generator import mavgen

DEFINITIONS = Path(mavgen.__file__).parent.parent / "dialects" / "v20"
SOURCES = ("minimal", "standard", "common", "development", "ardupilotmega")


def address_timesync(message: ElementTree.Element) -> None:
    """MAVLink's TIMESYNC names its target in two extensions, which pymavlink's copy lacks."""
    if message.find("extensions") is None:
        ElementTree.SubElement(message, "extensions")
        for name in ("target_system", "target_component"):
            ElementTree.SubElement(message, "field", type="uint8_t", name=name).text = name


def cut_dialect(names: set[str]) -> ElementTree.Element:
    """The named messages, with the enumerations that they use."""
    roots = [ElementTree.parse(DEFINITIONS / f"{name}.xml").getroot() for name in SOURCES]
    messages = [m for root in roots for m in root.iter("message") if m.get("name") in names]
    if unknown := names - {m.attrib["name"] for m in messages}:
        sys.exit(f"no such MAVLink message: {', '.join(sorted(unknown))}")
    for message in messages:
        if message.get("name") == "TIMESYNC":
            address_timesync(message)
    used = {field.get("enum") for m in messages for field in m.iter("field")} | {"MAV_COMPONENT"}
    enums: dict[str, ElementTree.Element] = {}
    for enum in (e for root in roots for e in root.iter("enum") if e.get("name") in used):
        enums.setdefault(enum.attrib["name"], enum)

    dialect = ElementTree.Element("mavlink")
    ElementTree.SubElement(dialect, "version").text = "3"
    ElementTree.SubElement(dialect, "enums").extend(enums.values())
    ElementTree.SubElement(dialect, "messages").extend(messages)
    return dialect


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    definition = folder / "tango_dialect.xml"
    ElementTree.ElementTree(cut_dialect(set(sys.argv[2:]))).write(definition)
    options = mavgen.Opts(str(folder), wire_protocol="2.0", language="C", validate=False)
    with contextlib.redirect_stdout(io.StringIO()) as chatter:
        done = mavgen.mavgen(options, [str(definition)])
    if not done:
        sys.exit(chatter.getvalue())


if __name__ == "__main__":
    main()
