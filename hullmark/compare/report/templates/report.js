"use strict";

function numberIn(text) {
  const [top, bottom] = text.replace("*", "").split("/");
  return top.trim() === "" ? NaN : Number(top) / Number(bottom ?? 1);
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const text = (row) => row.cells[heading.cellIndex].textContent;
  const order = heading.classList.contains("number")
    ? (a, b) => numberIn(a) - numberIn(b)
    : (a, b) => a.localeCompare(b, "en", { numeric: true });
  // Empty cells go last in both directions.
  const rows = [...body.rows].sort(
    (a, b) => (text(a) === "") - (text(b) === "") || sign * order(text(a), text(b)),
  );
  body.append(...rows);
}

function view(...parts) {
  document.getElementById("viewed").replaceChildren(...parts);
  const viewer = document.getElementById("viewer");
  if (!viewer.open) viewer.showModal();
  viewer.scrollTop = 0;
}

function openTemplates(ids) {
  view(...ids.split(" ").map((id) => document.getElementById(id).content.cloneNode(true)));
}

function copy(button) {
  const source = button.nextElementSibling;
  getSelection().selectAllChildren(source);
  navigator.clipboard?.writeText(source.textContent).then(() => (button.textContent = "Copied"), () => {});
}

document.addEventListener("click", ({ target }) => {
  const heading = target.closest(".sortable th");
  const opener = target.closest("[data-opens]");
  if (heading) sortBy(heading);
  else if (opener) openTemplates(opener.dataset.opens);
  else if (target.matches(".copy")) copy(target);
});
