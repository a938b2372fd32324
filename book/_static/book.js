// Whatever is wider than the page scrolls on its own, and a keyboard must be able to scroll it.
function markWideContent() {
  const article = document.querySelector(".bd-article");
  if (!article) return;
  for (const formula of article.querySelectorAll("span.math mjx-container")) {
    const line = formula.closest("p, li, dd");
    const width = formula.firstElementChild.getBoundingClientRect().width;
    formula.classList.toggle("too-wide", line !== null && width > line.clientWidth);
  }
  const scrollers = "pre, mjx-container, div.math, .text_html, .cell_output, .pst-scrollable-table-container";
  for (const box of article.querySelectorAll(scrollers)) {
    if (box.scrollWidth > box.clientWidth) box.tabIndex = 0;
  }
}

window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const article = document.querySelector(".bd-article");
  // The article changes size when the window does, and when a solution unfolds.
  if (article) new ResizeObserver(() => requestAnimationFrame(markWideContent)).observe(article);
});
