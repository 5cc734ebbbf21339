// Draws the page's tables. Only the rows in sight are in the document; sorting and filtering see them all.
"use strict";

const pageData = JSON.parse(document.getElementById("data").textContent);

function element(parent, tag, className = "", text = "") {
  const made = parent.appendChild(document.createElement(tag));
  if (className) made.className = className;
  made.textContent = text;
  return made;
}

// numberFormat returns a function that writes the values with one number of decimals, so that they line up.
function numberFormat(values) {
  const largest = values.reduce((most, v) => Math.max(most, Math.abs(v ?? 0)), 0);
  if (largest > 0 && (largest < 1e-3 || largest >= 1e15)) return v => (v === 0 ? "0" : v.toExponential(1));
  const most = Math.min(Math.max(6 - Math.floor(Math.log10(largest || 1)), 0), largest < 0.1 ? 6 : largest < 100 ? 4 : 2);
  let decimals = 0;
  while (decimals < most && values.some(v => v !== null && Number(v.toFixed(decimals)) !== Number(v.toFixed(most)))) decimals++;
  const format = new Intl.NumberFormat("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  return v => (v !== 0 && Math.abs(v) < 0.5 * 10 ** -decimals ? v.toExponential(1) : format.format(v).replace("-", "−"));
}

// comparison orders a column: as numbers if all its cells are numbers, and else with F2 before F10.
function comparison(rows, k) {
  if (rows.every(row => !Number.isNaN(Number(row[k])))) return (a, b) => a[k] - b[k];
  const collator = new Intl.Collator("en", { numeric: true });
  return (a, b) => collator.compare(a[k], b[k]);
}

function drawTable(parent, table) {
  const printedRows = table.unfolded ? 1000 : 60;
  const firstRows = table.unfolded ? 100 : table.rows.length <= 16 ? 16 : 10;
  const marked = table.rows[table.marked];
  const formats = table.columns.map((c, k) => (c.text ? String : numberFormat(table.rows.map(row => row[k]))));
  const classes = table.columns.map(c => [c.text && "text", c.data && "data"].filter(Boolean).join(" "));
  let sorted = table.rows;
  let limit = firstRows;

  const sheet = element(parent, "div", "sheet");
  const header = element(sheet, "header");
  const heading = element(header, "div");
  if (table.title) element(heading, "h3", "", table.title);
  if (table.note) element(heading, "p", "note", table.note);
  if (table.rows.length === 0) return;
  const filter = element(header, "input");
  Object.assign(filter, { type: "search", name: "filter", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  filter.hidden = table.rows.length <= firstRows;
  const grid = element(element(sheet, "div", "scroll"), "table");
  const head = element(element(grid, "thead"), "tr");
  const body = element(grid, "tbody");
  const more = element(sheet, "p", "note more");
  const tally = element(more, "span");
  const extend = element(more, "button", "", "Show more");

  function show(most = limit) {
    const wanted = filter.value.trim().toLowerCase();
    const rows = sorted.filter(row => row.some(cell => typeof cell === "string" && cell.toLowerCase().includes(wanted)));
    body.replaceChildren();
    for (const row of rows.slice(0, most)) {
      const line = element(body, "tr", row === marked ? "marked" : "");
      row.forEach((cell, k) => element(line, "td", classes[k], cell === null ? "–" : formats[k](cell)));
    }
    tally.textContent = `Showing ${body.rows.length.toLocaleString("en")} of ${rows.length.toLocaleString("en")} rows`;
    extend.hidden = rows.length <= most;
    more.hidden = extend.hidden && !wanted;
  }

  table.columns.forEach((column, k) => {
    const title = element(head, "th", classes[k]);
    title.scope = "col";
    element(title, "button", "", column.name).onclick = () => {
      const rising = title.ariaSort ? title.ariaSort === "descending" : Boolean(column.text);
      for (const other of head.cells) other.ariaSort = null;
      title.ariaSort = rising ? "ascending" : "descending";
      const compare = comparison(table.rows, k);
      sorted = [...table.rows].sort((a, b) => (a[k] === null) - (b[k] === null) || (rising ? compare(a, b) : compare(b, a)));
      show();
    };
  });
  filter.oninput = () => show();
  extend.onclick = () => show((limit = Math.max(2 * limit, 100)));
  addEventListener("beforeprint", () => show(Math.max(limit, printedRows)));
  addEventListener("afterprint", () => show());
  show();
}

for (const table of pageData.constraints ?? []) drawTable(document.getElementById("constraints"), table);
for (const table of pageData.tables ?? []) drawTable(document.getElementById("tables"), table);
