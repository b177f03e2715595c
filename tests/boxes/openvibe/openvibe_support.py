"""Writing small OpenViBE scenarios, and running imported ones."""

from xml.sax.saxutils import escape

from flowbox.scenario.file import dumps, import_openvibe
from flowbox_boxes.openvibe_import.mapping import BOXES
from support import invoke

SIGNAL, EVENTS, VECTOR = "5ba36127:195feae1", "6f752dd0:082a321e", "17341935:152ff448"
CLASSES = {known.name: class_id for class_id, known in BOXES.items()}


def tag(name, *content):
    return f"<{name}>{''.join(map(str, content))}</{name}>"


def identifier(text):
    high, low = text.split(":")
    return f"(0x{high}, 0x{low})"


def attributes(pairs):
    items = (tag("Identifier", identifier(key)) + tag("Value", value) for key, value in pairs.items())
    return tag("Attributes", *(tag("Attribute", item) for item in items))


def settings(values):
    """A value, or a name and a value, for each."""
    pairs = (value if isinstance(value, tuple) else (f"S{n}", value) for n, value in enumerate(values))
    return tag("Settings", *(tag("Setting", tag("Name", n), tag("Value", escape(str(v)))) for n, v in pairs))


def box(kind, *values, inputs=(SIGNAL,), outputs=(SIGNAL,), about=None):
    def ports(side, streams):
        return tag(f"{side}s", *(tag(side, tag("TypeIdentifier", identifier(each))) for each in streams))

    head = tag("Name", kind) + tag("AlgorithmClassIdentifier", identifier(CLASSES[kind]))
    return (
        head + ports("Input", inputs) + ports("Output", outputs) + settings(values) + attributes(about or {})
    )


def end(number, side, port, prefix=""):
    return tag(f"{prefix}BoxIdentifier", identifier(f"0:{number}")) + tag(f"{prefix}Box{side}Index", port)


def write_scenario(path, boxes, links=None, extra=""):
    """A link is (box, output, box, input). Without any, the boxes form a chain."""
    links = [(n, 0, n + 1, 0) for n in range(len(boxes) - 1)] if links is None else links
    numbered = (tag("Box", tag("Identifier", identifier(f"0:{n}")), each) for n, each in enumerate(boxes))
    linked = (
        tag("Link", tag("Source", end(a, "Output", out)), tag("Target", end(b, "Input", into)))
        for a, out, b, into in links
    )
    path.write_text(tag("OpenViBE-Scenario", tag("Boxes", *numbered), tag("Links", *linked), extra), "utf-8")
    return path


def import_and_run(path, *options):
    imported = import_openvibe(path, path.parent)
    path.with_suffix(".json").write_text(dumps(imported.document), "utf-8")
    result = invoke("run", path.with_suffix(".json"), *options)
    assert result.exit_code == 0, result.stderr
    return imported
