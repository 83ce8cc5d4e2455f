"use strict";

/**
 * Sorts a table by a column. Rows with no value stay at the end, in either direction.
 * @param {HTMLTableCellElement} heading
 */
function sortBy(heading) {
  const table = heading.closest("table");
  if (!table) return;
  const body = table.tBodies[0];
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of table.rows[0].cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";

  const isNumber = heading.classList.contains("number");
  const collator = new Intl.Collator(undefined, { numeric: true });
  const rows = Array.from(body.rows, (row) => {
    const cell = row.cells[heading.cellIndex];
    return {
      row,
      text: cell.textContent,
      number: parseFloat(cell.dataset.number ?? cell.textContent),
    };
  });
  rows.sort((a, b) => {
    if (!isNumber) return sign * collator.compare(a.text, b.text);
    return (
      Number(Number.isNaN(a.number)) - Number(Number.isNaN(b.number)) ||
      sign * (a.number - b.number) ||
      0
    );
  });
  for (const { row } of rows) body.append(row);
}

/**
 * Expands what a URL's fragment points to, and all that it is folded in.
 * @param {string} fragment
 */
function unfold(fragment) {
  const target = document.getElementById(fragment.slice(1));
  for (let it = target; it; it = it.parentElement) {
    if (it instanceof HTMLDetailsElement) it.open = true;
  }
}

document.addEventListener("click", (event) => {
  if (!(event.target instanceof Element)) return;
  const [heading, link] = [event.target.closest("th"), event.target.closest("a")];
  if (heading) sortBy(heading);
  // A second click on a link does not change the URL.
  if (link) unfold(link.hash);
});
addEventListener("hashchange", () => unfold(location.hash));
unfold(location.hash);
