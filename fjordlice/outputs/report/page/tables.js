// Sorting and filtering of the tables, which are complete without it.

const collator = new Intl.Collator("nb", { numeric: true });

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const numbers = header.classList.contains("number");
  const order = header.getAttribute("aria-sort");
  const descending = order ? order === "ascending" : numbers;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const compare = (a, b) =>
    numbers ? (a.dataset.order ?? -1) - (b.dataset.order ?? -1) : collator.compare(a.textContent, b.textContent);
  const cell = (line) => line.cells[header.cellIndex];
  body.append(...[...body.rows].sort((a, b) => (descending ? -1 : 1) * compare(cell(a), cell(b))));
}

for (const box of document.querySelectorAll(".table")) {
  for (const header of box.querySelectorAll("th")) header.onclick = () => sortBy(header);
  box.querySelector("input")?.addEventListener("input", ({ target }) => {
    const wanted = target.value.trim().toLowerCase();
    for (const line of box.querySelectorAll("tbody tr")) {
      const names = [...line.querySelectorAll("td:not(.number)")];
      line.hidden = !names.some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
  });
}
