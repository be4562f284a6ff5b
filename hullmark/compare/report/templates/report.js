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

function openTemplate(id) {
  view(document.getElementById(id).content.cloneNode(true));
}

let order;

function orderData() {
  return (order ??= JSON.parse(document.getElementById("order-data").textContent));
}

function proofOf(pair) {
  const { pairs, texts } = orderData();
  const entry = pairs[pair];
  const part = document.getElementById("order-pair").content.cloneNode(true);
  const joined = (numbers) => numbers.map((number) => texts[number]).join("\n\n");
  part.querySelector("h3").textContent = entry.title;
  part.querySelector(".note").textContent = entry.grade;
  part.querySelector(".proof").textContent = joined(entry.proof);
  part.querySelector(".latex pre").textContent = joined(entry.latex);
  if (entry.graph === null) part.querySelector("figure").remove();
  else part.querySelector("img").src = texts[entry.graph];
  for (const file of entry.files) {
    const link = Object.assign(document.createElement("a"), { href: `./${encodeURI(file)}` });
    link.textContent = file;
    part.querySelector(".files").append("Certificate: ", link, document.createElement("br"));
  }
  return part;
}

// The diagram's groups carry names: one for a formulation, two for a line, all for a frame.
function openFromDiagram({ name, a, b, names }) {
  const place = (one) => orderData().names.indexOf(one);
  if (name !== undefined) return openTemplate(`order-${place(name)}`);
  const [first, ...others] = (names ? JSON.parse(names) : [a, b]).map(place);
  view(...others.flatMap((other) => [proofOf(`${first},${other}`), proofOf(`${other},${first}`)]));
}

function copy(button) {
  const source = button.nextElementSibling;
  getSelection().selectAllChildren(source);
  navigator.clipboard?.writeText(source.textContent).then(() => (button.textContent = "Copied"), () => {});
}

document.addEventListener("click", ({ target }) => {
  const heading = target.closest(".sortable th");
  const opener = target.closest("[data-opens]");
  const drawn = target.closest(".diagram :is(g.formulation, g.edge, g.equivalence)");
  if (heading) sortBy(heading);
  else if (opener) openTemplate(opener.dataset.opens);
  else if (drawn) openFromDiagram(drawn.dataset);
  else if (target.dataset.pair) view(proofOf(target.dataset.pair));
  else if (target.matches(".copy")) copy(target);
});
