"""A fitted pipeline as the bytes of a skops archive, which outlast moves in Flowbox and in scikit-learn."""

import io
import json
import zipfile
from collections.abc import Callable
from typing import Any

from flowbox import LearnerBox
from flowbox.kit import installed_boxes
from flowbox_boxes import stored

_SCHEMA = "schema.json"
# Files of format 1 name a class by the module that it had then.
_FORMAT_1_PACKAGE = "flowbox_boxes.learners."


def dump_pipeline(pipeline: Any) -> bytes:
    import skops.io

    return _edited(skops.io.dumps(pipeline), _use_stored_name)


def with_stored_names(payload: bytes) -> bytes:
    return _edited(payload, _use_stored_name)


def foreign_types(payload: bytes) -> list[str]:
    """The types in the payload that neither skops nor an installed learner vouches for."""
    import skops.io

    return sorted(set(skops.io.get_untrusted_types(data=payload)) - set(_stored_types()))


def load_pipeline(payload: bytes) -> Any:
    import skops.io

    from flowbox_boxes.models.upgrading import upgrade

    pipeline = skops.io.loads(_edited(payload, _keep_tree_as_data), trusted=_stored_types())
    upgrade(pipeline)
    return pipeline


def _stored_types() -> list[str]:
    """Those of every learner that this process has loaded, be it installed or given to a Flow."""
    installed_boxes()
    learners = LearnerBox.__subclasses__()
    for learner in learners:  # which grows
        learners += learner.__subclasses__()
    kinds = [kind for box in learners for kind in box.stores]
    return [kind if isinstance(kind, str) else f"{kind.__module__}.{kind.__name__}" for kind in kinds]


def _use_stored_name(node: dict[str, Any]) -> None:
    name, module = node.get("__class__"), node.get("__module__")
    ours = isinstance(name, str) and name in stored.HOMES and isinstance(module, str)
    if ours and (module == stored.HOMES[str(name)] or str(module).startswith(_FORMAT_1_PACKAGE)):
        node["__module__"] = stored.__name__


def _keep_tree_as_data(node: dict[str, Any]) -> None:
    """scikit-learn builds a tree only from the arrays of its own version, so `upgrade` builds it."""
    tree = node.get("tree_")
    if isinstance(tree, dict) and tree.get("__loader__") == "TreeNode":
        node["tree_"] = {
            "__class__": "tuple",
            "__module__": "builtins",
            "__loader__": "TupleNode",
            "content": [tree["__reduce__"]["args"], tree["content"]],
        }


def _edited(payload: bytes, edit: Callable[[dict[str, Any]], None]) -> bytes:
    """The payload with `edit` applied to every object of its description."""

    def edited_node(node: dict[str, Any]) -> dict[str, Any]:
        edit(node)
        return node

    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(payload)) as before, zipfile.ZipFile(result, "w") as after:
        schema = json.loads(before.read(_SCHEMA), object_hook=edited_node)
        after.writestr(_SCHEMA, json.dumps(schema))
        for name in before.namelist():
            if name != _SCHEMA:
                after.writestr(name, before.read(name))
    return result.getvalue()
