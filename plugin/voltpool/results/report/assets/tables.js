// No table scrolls sideways: where it would, each row becomes a block whose cells carry their headings.
(() => {
  const cards = document.querySelectorAll(".table");
  for (const card of cards) {
    const headings = [...card.querySelectorAll("thead tr:last-child th")].map((cell) =>
      [...cell.childNodes].map((part) => part.textContent.trim()).filter(Boolean).join(", "));
    for (const cell of card.querySelectorAll("td")) cell.dataset.heading = headings[cell.cellIndex] ?? "";
  }

  function fit() {
    for (const card of cards) {
      card.classList.remove("stacked");
      card.classList.toggle("stacked", card.scrollWidth > card.clientWidth);
    }
  }
  fit();
  addEventListener("resize", fit);
})();
