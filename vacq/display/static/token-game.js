// The token game on a page with no kernel. vacq has listed the markings and the moves between them.
(() => {
  "use strict";

  function mount(root) {
    if (root.dataset.mounted) return;
    root.dataset.mounted = "true";
    const { markings, dots } = JSON.parse(root.querySelector("script").textContent);
    const all = (name) => [...root.querySelectorAll(`.vacq-${name}`)];
    const [buttons, halos, targets, places] = ["fire", "halo", "target", "tokens"].map(all);
    const [[undo], [reset], [status]] = ["undo", "reset", "status"].map(all);
    const history = [0];

    function show(news) {
      const [tokens, moves, words] = markings[history.at(-1)];
      places.forEach((place, p) => (place.innerHTML = dots[tokens[p]]));
      moves.forEach((next, t) => {
        // Not `disabled`: a button must keep the keyboard's focus after its own firing.
        buttons[t].setAttribute("aria-disabled", next === null);
        halos[t].classList.toggle("vacq-enabled", next !== null);
        targets[t].classList.toggle("vacq-enabled", next !== null);
      });
      for (const button of [undo, reset]) button.setAttribute("aria-disabled", history.length === 1);
      status.textContent = news + words;
    }

    function fire(t) {
      const next = markings[history.at(-1)][1][t];
      const name = buttons[t].textContent;
      if (next === null) return show(`${name} is not enabled. `);
      if (next < 0) return show(`This page holds only ${markings.length} markings; the notebook goes further. `);
      history.push(next);
      show(`Fired ${name}. `);
    }

    for (const list of [buttons, targets]) list.forEach((item, t) => item.addEventListener("click", () => fire(t)));
    undo.addEventListener("click", () => {
      if (history.length > 1) history.pop();
      show("");
    });
    reset.addEventListener("click", () => {
      history.length = 1;
      show("");
    });
    // The theme turns the page on an arrow key, which would end the game.
    root.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
    show("");
  }

  const mountAll = () => document.querySelectorAll(".vacq-token-game").forEach(mount);
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", mountAll);
  else mountAll();
})();
