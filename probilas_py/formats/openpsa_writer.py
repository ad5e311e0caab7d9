"""A model's tree as an Open-PSA file, with a fixed probability for each event."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element as Node
from xml.etree.ElementTree import SubElement

from ..model.elements.core import Event, Gate
from ..model.model import Model, below

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def openpsa_names(names: Iterable[str]) -> dict[str, str]:
    """Distinct identifiers of ASCII letters, digits, underscores and inner hyphens. A valid name stays as it is."""
    wanted = {name: _identifier(name) for name in names}
    taken = {name for name, identifier in wanted.items() if name == identifier}
    for name, identifier in wanted.items():
        if name != identifier:
            while wanted[name] in taken:
                wanted[name] += "_"
            taken.add(wanted[name])
    return wanted


def _identifier(name: str) -> str:
    letters = []
    for character in unicodedata.normalize("NFKD", name):
        greek = re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(character, ""))
        letters.append(greek[1].lower() if greek else "" if unicodedata.combining(character) else character)
    plain = re.sub(r"[^A-Za-z0-9_-]|-(?![A-Za-z0-9_])", "_", "".join(letters))
    return plain if re.match("[A-Za-z_]", plain) else f"_{plain}"


def openpsa_bytes(model: Model, probabilities: Mapping[str, float], remark: str) -> bytes:
    """The nodes under the top. `remark` becomes the tree's label."""
    nodes = below(model, model.top)
    names = openpsa_names(nodes)
    root = Node("opsa-mef")
    tree = SubElement(root, "define-fault-tree", name=_identifier(model.name or "tree"))
    SubElement(tree, "label").text = _NOT_XML.sub("", remark)
    data = SubElement(root, "model-data")

    def reference(name: str) -> Node:
        return Node("gate" if name in model.gates else "basic-event", name=names[name])

    if model.top in model.events:
        SubElement(tree, "define-gate", name=f"{names[model.top]}_top").append(reference(model.top))
    for name in reversed(nodes):
        if name in model.gates:
            definition = _definition(tree, "define-gate", names[name], name, model.gates[name])
            definition.append(_formula(model.gates[name], [reference(fed) for fed in model.gates[name].inputs]))
    for name in nodes:
        if name in model.events:
            definition = _definition(data, "define-basic-event", names[name], name, model.events[name])
            # Some readers refuse numbers too small for a normal double.
            SubElement(definition, "float", value=repr(probabilities[name] * (probabilities[name] > 1e-300)))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"


def _definition(parent: Node, tag: str, identifier: str, name: str, node: Gate | Event) -> Node:
    definition = SubElement(parent, tag, name=identifier)
    if label := _NOT_XML.sub("", node.label or (name if name != identifier else "")).strip():
        SubElement(definition, "label").text = label
    if location := _NOT_XML.sub("", node.location or "").strip():
        SubElement(SubElement(definition, "attributes"), "attribute", name="location", value=location)
    return definition


def _formula(gate: Gate, inputs: list[Node]) -> Node:
    """SCRAM wants two inputs for an or, an and and an xor, and a true vote for an atleast."""
    if len(inputs) == 1 and gate.type != "not":
        return inputs[0]
    kind = {1: "or", len(inputs): "and"}.get(gate.k or 0, gate.type)
    while kind == "xor" and len(inputs) > 2:
        pair = Node("xor")
        pair.extend(inputs[:2])
        inputs = [*inputs[2:], pair]
    formula = Node(kind, {"min": str(gate.k)} if kind == "atleast" else {})
    formula.extend(inputs)
    return formula
