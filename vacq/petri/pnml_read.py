"""Reading a net from PNML, as the PIPE editor and its kin write it."""

import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from vacq import validation
from vacq.errors import FileError, LimitError, ParameterError
from vacq.petri.net import PetriNet
from vacq.petri.pnml_xml import FORMAT, Element, as_path, label, parse

MAX_BYTES = 50_000_000

DECORATION = {"graphics", "name", "toolspecific"}
UNDERSTOOD = {
    "net": {"page", "place", "transition", "arc", "token", "tokenclass", "definition"}
    | {"referenceplace", "referencetransition", "labels", "note", "stategroup"},
    "place": {"initialmarking", "capacity"},
    "transition": {"rate", "timed", "infiniteserver", "priority", "orientation"},
    "arc": {"inscription", "type", "arctype", "arcpath", "tagged"},
}
ARC_KINDS = {
    **dict.fromkeys(["normal", "regular"], "normal"),
    **dict.fromkeys(["inhibitor", "inhibition", "inhibitorarc", "tapninhibitor"], "inhibitor"),
}


def read_pnml(path: str | os.PathLike[str], *, max_bytes: int = MAX_BYTES) -> PetriNet:
    """The stochastic net in a PNML file. What a ``PetriNet`` cannot hold is refused by name.

    Places and transitions are known by their names, or by their ids where names are absent
    or shared. ``max_bytes`` limits the size of the file.
    """
    file, limit = as_path(path), validation.count("max_bytes", max_bytes)
    try:
        with file.open("rb") as stream:
            content = stream.read(min(limit, 2**31) + 1)
    except OSError as error:
        raise FileError(f"Cannot read {file}: {error.strerror}. Check the path.") from error
    if len(content) > limit:
        raise LimitError(f"{file} is larger than max_bytes={limit:,}. Raise max_bytes to read it.")
    try:
        return _Reader(parse(content)).net
    except (FileError, ParameterError) as error:
        raise FileError(f"Cannot read {file}. {error}") from None


class _Reader:
    def __init__(self, root: Element) -> None:
        nets = root.findall("net") if root.tag == "pnml" else []
        if len(nets) != 1:
            raise FileError(
                f"Its <{root.tag}> holds {len(nets)} nets; a <pnml> with one is needed."
            )
        self._parts: dict[str, list[Element]] = defaultdict(list)
        for part in _flattened(nets[0]):
            self._parts[part.tag].append(part)
        self._check_dialect(nets[0])
        self._colours: set[str] = set()
        nodes = self._parts["place"] + self._parts["transition"]
        self._names = _names(nodes)
        if not self._parts["place"]:
            raise FileError("The net has no places.")

        self.net = PetriNet()
        for place in self._parts["place"]:
            name = self._names[place]
            tokens = self._tokens(label(place, "initialmarking"), f"marking of {name!r}", 0)
            capacity = _number(label(place, "capacity") or "0", f"capacity of {name!r}")
            self.net.place(name, tokens, capacity=capacity or None)
        arcs = self._arcs()
        # PIPE 5 counts priorities from 0, and only their order matters.
        immediate = [t for t in self._parts["transition"] if not self._is_timed(t)]
        lift = max([0, *(1 - self._priority(t) for t in immediate)])
        for transition in self._parts["transition"]:
            self._add_transition(transition, arcs[transition], lift)
        self.net.positions = self._positions(nodes)

    def _check_dialect(self, net: Element) -> None:
        if re.search("symmetric|highlevel|hlpng", net.get("type", "").lower()):
            raise FileError(f"It is a coloured net ({net.get('type')}); vacq has one token colour.")
        for own in net.iterfind("toolspecific[@tool='vacq']"):
            if own.get("version") != FORMAT:
                raise FileError(f"It has vacq's format {own.get('version')}. Upgrade vacq.")
        for kind in ("place", "transition", "arc"):
            for part in self._parts[kind]:
                _check_children(part, kind)

    def _tokens(self, text: str | None, subject: str, default: int) -> Any:
        """A count written ``2`` or ``Default,2``; ``default`` if nothing is written."""
        if not text:
            return default
        fields = [field.strip() for field in text.split(",")]
        if len(fields) == 1:
            return _number(text, subject)
        declared = {t.get("id") for t in self._parts["token"] + self._parts["tokenclass"]}
        if len(fields) % 2 or any(c[:1].isdigit() and c not in declared for c in fields[::2]):
            raise FileError(f"The {subject} is {text!r}. Write it as 2 or as Default,2.")
        counts = [_number(field, subject) for field in fields[1::2]]
        self._colours |= {colour for colour, n in zip(fields[::2], counts, strict=True) if n}
        if len(self._colours) > 1:
            raise FileError(
                f"It is a coloured net: it uses the tokens {sorted(self._colours)}, as in the "
                f"{subject}. vacq has one token colour; give each colour places of its own."
            )
        return sum(counts)

    def _arcs(self) -> dict[Element, dict[str, dict[str, Any]]]:
        by_id = {node.get("id") or name: node for node, name in self._names.items()}
        references = self._parts["referenceplace"] + self._parts["referencetransition"]
        stands_for = {reference.get("id", ""): reference.get("ref", "") for reference in references}

        def end(arc: Element, which: str) -> Element:
            key = arc.get(which, "")
            for _ in references:
                key = stands_for.get(key, key)
                if key not in stands_for:
                    break
            if key not in by_id:
                raise FileError(
                    f"The {which} of arc {arc.get('id')!r}, {key!r}, is not in the net."
                )
            return by_id[key]

        arcs: dict[Element, dict[str, dict[str, Any]]] = defaultdict(lambda: defaultdict(dict))
        for arc in self._parts["arc"]:
            source, target, subject = (
                end(arc, "source"),
                end(arc, "target"),
                f"arc {arc.get('id')!r}",
            )
            inhibits = _kind(arc) == "inhibitor"
            if source.tag == target.tag or (inhibits and source.tag != "place"):
                what = "inhibitor " * inhibits + subject
                raise FileError(
                    f"The {what} runs from a {source.tag} to a {target.tag}. Redraw it."
                )
            if (label(arc, "tagged") or "").lower() == "true":
                raise FileError(
                    f"The {subject} is tagged, and vacq follows no single token. Untag it."
                )
            written = label(arc, "inscription") or arc.get("weight") or arc.get("inscription")
            weight = self._tokens(written, f"multiplicity of {subject}", 1)
            weight = validation.count(f"The multiplicity of {subject}", weight)
            if inhibits:
                known, place = arcs[target]["inhibitors"], self._names[source]
                known[place] = min(known.get(place, weight), weight)
            elif source.tag == "place":
                known, place = arcs[target]["inputs"], self._names[source]
                known[place] = known.get(place, 0) + weight
            else:
                known, place = arcs[source]["outputs"], self._names[target]
                known[place] = known.get(place, 0) + weight
        return arcs

    def _is_timed(self, transition: Element) -> bool:
        if label(transition, "timed") is None:
            lacks = "<timed> flag" if label(transition, "rate") else "rate"
            raise FileError(
                f"The transition {self._names[transition]!r} has no {lacks}, as in a plain net. "
                "Give every transition a <rate> and a <timed> of true or false."
            )
        return _flag(transition, "timed", self._names[transition])

    def _priority(self, transition: Element) -> Any:
        subject = f"priority of {self._names[transition]!r}"
        return _number(label(transition, "priority") or "1", subject)

    def _add_transition(self, transition: Element, arcs: dict[str, Any], lift: int) -> None:
        name, written = self._names[transition], label(transition, "rate")
        for tool in transition.iterfind("toolspecific"):
            if tool.get("externalClass"):
                raise FileError(f"{name!r} runs external code, which vacq cannot. Remove it.")
            if parameter := tool.get("rateDefinition"):
                values = {d.get("id"): d.get("expression") for d in self._parts["definition"]}
                if parameter not in values:
                    raise FileError(f"The rate parameter {parameter!r} of {name!r} is not defined.")
                written = values[parameter]
        if not self._is_timed(transition):
            weight = _number(written or "1", f"weight of {name!r}")
            self.net.immediate(
                name, weight=weight, priority=self._priority(transition) + lift, **arcs
            )
        elif written:
            servers = math.inf if _flag(transition, "infiniteserver", name) else 1
            self.net.timed(name, _number(written, f"rate of {name!r}"), servers=servers, **arcs)
        else:
            raise FileError(f"The timed transition {name!r} has no rate. Give it one.")

    def _positions(self, nodes: list[Element]) -> dict[str, tuple[float, float]]:
        """The editor's layout, if it gives each node a spot of its own."""
        positions = {}
        for node in nodes:
            for spot in node.iterfind("graphics/position"):
                try:
                    x, y = float(spot.get("x", "")), float(spot.get("y", ""))
                except ValueError:
                    return {}
                if math.isfinite(x + y):
                    positions[self._names[node]] = (x, -y)
        return positions if len(set(positions.values())) == len(nodes) else {}


def _flattened(net: Element) -> Iterator[Element]:
    """The parts of a net, from all its pages."""
    pages = [net]
    for page in pages:
        _check_children(page, "net")
        pages.extend(page.findall("page"))
        yield from page


def _check_children(part: Element, kind: str) -> None:
    where = f"The {part.tag} {part.get('id', '')!r}"
    for tag, times in Counter(child.tag for child in part).items():
        if tag in ("hlinitialmarking", "hlinscription", "declaration"):
            raise FileError(f"{where} has a <{tag}>, as in a coloured net; vacq has one colour.")
        if tag not in UNDERSTOOD[kind] | DECORATION:
            raise FileError(f"{where} has a <{tag}>, which vacq cannot represent. Remove it.")
        if times > 1 and kind != "net" and tag not in {"arcpath", *DECORATION}:
            raise FileError(f"{where} has <{tag}> {times} times. Keep one.")
    for attribute in part.attrib:
        if kind in ("place", "transition") and attribute.lower() in UNDERSTOOD[kind]:
            raise FileError(f"{where} has {attribute} as an attribute. Make it an element.")


def _names(nodes: list[Element]) -> dict[Element, str]:
    ids = [node.get("id") or label(node, "name") or "" for node in nodes]
    for key, times in Counter(ids).items():
        if times > 1 or not key:
            raise FileError(f"{times} of its nodes have the id {key!r}. Give each its own.")
    wanted = [label(node, "name") or key for node, key in zip(nodes, ids, strict=True)]
    uses = Counter(wanted)
    names = [name if uses[name] == 1 else key for name, key in zip(wanted, ids, strict=True)]
    return dict(zip(nodes, names if len(set(names)) == len(names) else ids, strict=True))


def _kind(arc: Element) -> str:
    """Normal or inhibitor, wherever the arc says so."""
    said = [arc.get("type"), label(arc, "type"), label(arc, "arctype")]
    said += [
        label(tool, tag) for tool in arc.findall("toolspecific") for tag in ("arctype", "type")
    ]
    said += ["inhibitor" for _ in arc.iterfind("toolspecific/inhibitor")]
    kinds = {ARC_KINDS.get(word.lower(), word) for word in said if word} or {"normal"}
    if kinds not in ({"normal"}, {"inhibitor"}):
        raise FileError(
            f"The arc {arc.get('id')!r} has the type {' and '.join(map(repr, sorted(kinds)))}. "
            "vacq has normal and inhibitor arcs; redraw it with those."
        )
    return kinds.pop()


def _flag(transition: Element, tag: str, name: str) -> bool:
    text = (label(transition, tag) or "false").lower()
    if text not in ("true", "false", "1", "0"):
        raise FileError(f"<{tag}> of {name!r} is {text!r}. Write true or false.")
    return text in ("true", "1")


def _number(text: str, subject: str) -> Any:
    if re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        return int(text)
    if not re.fullmatch(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?", text):
        raise FileError(
            f"The {subject} is the expression {text[:80]!r}, and vacq reads only plain numbers "
            "such as 2 or 0.5. Replace it, or build the net in Python, with a rate function."
        )
    return float(text)
