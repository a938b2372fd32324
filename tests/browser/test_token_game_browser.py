"""The token game in Chromium: on a page with no kernel, and in JupyterLab."""

from importlib.resources import files

import nbformat
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import vacq

NET = "vacq.FiniteSourceQueue(population=5, servers=2, lam=0.3, mu=1, theta=0.5).net()"


@pytest.fixture
def show(monkeypatch, new_page):
    monkeypatch.setenv("VACQ_STATIC", "1")
    static = files("vacq.display") / "static"

    def open_games(*nets, theme="light", width=900, **options):
        games = "".join(n.token_game(**options)._repr_mimebundle_()[0]["text/html"] for n in nets)
        page = new_page(viewport={"width": width, "height": 700})
        page.set_content(
            f'<!doctype html><html lang="en" data-theme="{theme}"><title>Game</title>'
            f"<style>{(static / 'token-game.css').read_text('utf-8')}</style>"
            f"<script>{(static / 'token-game.js').read_text('utf-8')}</script>"
            f'<main style="font-family: sans-serif"><h1>Game</h1>{games}</main></html>'
        )
        return page

    return open_games


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def test_playing_by_mouse_and_keyboard(show):
    page = show(eval(NET), eval(NET))
    game, other = page.locator(".vacq-token-game").all()
    status, first = game.get_by_role("status"), game.locator("svg").inner_html()
    button(game, "arrive").click(force=True)
    expect(status).to_contain_text("arrive is not enabled")
    button(game, "leave").focus()
    page.keyboard.press("Enter")
    page.keyboard.press("Space")
    expect(status).to_contain_text("idle 0, away 2. Tangible marking, left by arrive (rate 1.5)")
    expect(button(game, "leave")).to_be_focused()
    game.locator(".vacq-target").first.click()
    dots = [place.locator("polygon").count() for place in game.locator(".vacq-tokens").all()]
    assert dots == [4, 1, 0, 0, 2]
    expect(other.get_by_role("status")).to_contain_text("idle 2, away 0")
    button(game, "Undo").click()
    expect(status).to_contain_text("thinking 5, queue 0, busy 0, idle 0, away 2")
    button(game, "Reset").click()
    assert game.locator("svg").inner_html() == first
    assert page.problems == []


def test_an_unbounded_net_says_where_the_page_ends_and_markup_stays_text(show):
    net, name = vacq.PetriNet(), "</script><b>add"
    net.place("<i>heap")
    net.timed(name, 1, outputs={"<i>heap": 1})
    page = show(net, max_states=3)
    for _ in range(3):
        button(page, name).click()
    expect(page.get_by_role("status")).to_contain_text("only 3 markings")
    expect(page.get_by_role("status")).to_contain_text("<i>heap 2")
    assert page.locator("b, i").count() == 0 and page.problems == []


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_phone_in_either_theme(show, theme, tmp_path):
    page = show(eval(NET), theme=theme, width=340)
    page.screenshot(path=tmp_path / "game.png")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    paper = page.locator(".vacq-token-game").evaluate("e => getComputedStyle(e).backgroundColor")
    assert (paper == "rgb(255, 255, 255)") == (theme == "light")
    found = Axe().run(page, context=".vacq-token-game").response["violations"]
    assert [violation["id"] for violation in found] == []


def test_playing_in_jupyterlab(open_in_lab, tmp_path):
    cell = nbformat.v4.new_code_cell(f"import vacq\n{NET}.token_game()")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), tmp_path / "game.ipynb")
    page = open_in_lab(tmp_path / "game.ipynb")
    game = page.locator(".vacq-live-game")
    button(game, "leave").click()
    game.get_by_text("idle 1, away 1").wait_for()
    button(game, "leave").press("Enter")
    game.get_by_text("idle 0, away 2").wait_for()
    page.screenshot(path=tmp_path / "game.png")
    assert game.locator(".vacq-halo:visible").count() == 2
    button(game, "Reset").click()
    game.get_by_text("idle 2, away 0").wait_for()
