"use strict";
// Sorting, filtering and figures under the pointer. The page is whole without them. Text is only ever set as text.

const LONG_TABLE = 12;

function sortKey(cell) {
  const text = cell.textContent.trim();
  const number = cell.classList.contains("left") ? NaN : parseFloat(text.replaceAll(",", ""));
  return Number.isNaN(number) ? text : number;
}

// Numbers come before words and empty cells, whichever way they are sorted.
function compare(a, b, direction) {
  if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
  return direction * (typeof a === "number" ? a - b : a.localeCompare(b, "en", { numeric: true }));
}

function makeSortable(table) {
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      const rows = [...body.rows].filter((row) => !row.querySelector(".total"));
      rows.sort((a, b) => compare(sortKey(a.cells[column]), sortKey(b.cells[column]), direction));
      body.prepend(...rows);
    });
  });
}

function addFilter(box, table) {
  const input = document.createElement("input");
  input.type = "search";
  input.placeholder = "Filter";
  input.setAttribute("aria-label", "Filter the rows of " + box.querySelector("h4").textContent);
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/);
    for (const row of table.tBodies[0].rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
  });
  box.querySelector(".scroll").before(input);
}

for (const box of document.querySelectorAll(".table")) {
  const table = box.querySelector("table");
  const rows = table ? table.tBodies[0].rows.length : 0;
  if (rows > 2) makeSortable(table);
  if (rows > LONG_TABLE) addFilter(box, table);
}

const tip = document.getElementById("tip");

function nearestPoint(svg, { margins: [left, top, right, bottom], series }, event) {
  const box = svg.getBoundingClientRect();
  const { width, height } = svg.viewBox.baseVal;
  const scale = box.width / width;
  let nearest = null;
  for (const [name, points] of series) {
    for (const [across, up, first, second] of points) {
      const x = box.left + scale * (left + ((width - left - right) * across) / 1000);
      const y = box.top + scale * (height - bottom - ((height - top - bottom) * up) / 1000);
      const distance = Math.hypot(3 * (x - event.clientX), y - event.clientY);
      if (!nearest || distance < nearest.distance) nearest = { distance, x, y, name, text: first + ": " + second };
    }
  }
  return nearest;
}

for (const plot of document.querySelectorAll(".plot")) {
  const figures = JSON.parse(plot.querySelector("template").content.textContent);
  plot.addEventListener("pointerleave", () => (tip.hidden = true));
  plot.addEventListener("pointermove", (event) => {
    const svg = event.target.closest("svg");
    const point = svg && nearestPoint(svg, figures, event);
    tip.hidden = !point;
    if (!point) return;
    const label = tip.firstElementChild;
    label.textContent = (point.name ? point.name + ", " : "") + point.text;
    tip.style.left = point.x + "px";
    tip.style.top = point.y + "px";
    tip.classList.toggle("leftward", point.x > window.innerWidth / 2);
  });
}
