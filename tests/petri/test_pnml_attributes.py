"""Meaning written in an odd place is read or refused, never dropped."""

import pytest

from vacq import FileError, read_pnml

TIMED = "<rate><value>{}</value></rate><timed><value>true</value></timed>"


def written(folder, arc='type="inhibitor"', place="", inside="", encoding="utf-8"):
    """M/M/1/1 at load 1/2, if the last arc inhibits."""
    text = f"""<?xml version="1.0" encoding="{encoding}"?><pnml><net id="n">
        <place id="é" {place}>{inside}</place>
        <transition id="come">{TIMED.format(1)}</transition>
        <transition id="go">{TIMED.format(2)}</transition>
        <arc id="a" source="come" target="é"/><arc id="b" source="é" target="go"/>
        <arc id="c" source="é" target="come" {arc}/></net></pnml>"""
    (folder / "net.xml").write_bytes(text.encode(encoding))
    return folder / "net.xml"


@pytest.mark.parametrize(
    "form", [{"arc": 'arctype="inhibitor"'}, {"place": 'positionX="3"'}, {"encoding": "cp500"}]
)
def test_read(tmp_path, form):
    assert read_pnml(written(tmp_path, **form)).solve().mean("é") == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("form", "name"),
    [
        ({"arc": 'inhibitor="true"'}, "inhibitor"),
        ({"arc": 'multiplicity="2"'}, "multiplicity"),
        ({"place": 'tokens="2"'}, "tokens"),
        ({"inside": '<toolspecific tool="x"><capacity>2</capacity></toolspecific>'}, "capacity"),
    ],
)
def test_refused_by_name(tmp_path, form, name):
    with pytest.raises(FileError, match=f"has (the attribute |<){name}"):
        read_pnml(written(tmp_path, **form))
