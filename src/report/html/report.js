"use strict";
// Names and labels only ever go in through textContent.
const shapes = JSON.parse(document.getElementById("shapes").textContent);
const COLUMN = 150, ROW = 125, FIRST_SHOWN = 28, MOST_SHOWN = 1500;

function make(parent, tag, attributes = {}, text = "") {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const element = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function onChoose(element, action) {
  element.addEventListener("click", action);
  element.addEventListener("keydown", event => event.key === "Enter" && action());
}

function enhanceTable(table) {
  const body = table.tBodies[0], headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => onChoose(heading, () => {
    const isNumeric = heading.classList.contains("n"), sorted = heading.getAttribute("aria-sort");
    const sign = (sorted ? sorted === "descending" : !isNumeric) ? 1 : -1;
    const number = row => { const value = Number(row.cells[column].dataset.value); return isNaN(value) ? sign * Infinity : value; };
    const text = row => row.cells[column].textContent;
    const order = (a, b) => isNumeric ? number(a) - number(b) || 0 : text(a).localeCompare(text(b), undefined, { numeric: true });
    [...body.rows].sort((a, b) => sign * order(a, b)).forEach(row => body.appendChild(row));
    headings.forEach(other => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  }));
  if (body.rows.length < 5) return;
  const search = make(document.body, "input", { type: "search", placeholder: "Search", "aria-label": "Search the table" });
  table.parentNode.before(search);
  search.addEventListener("input", () => {
    for (const row of body.rows) row.hidden = !row.textContent.toLowerCase().includes(search.value.toLowerCase());
  });
}

// The state of every shape when just these events have occurred. Operands come before their gates.
function evaluate(events) {
  const states = [];
  for (const shape of shapes) {
    const operands = shape.operands.map(operand => states[operand]).filter(state => state !== null);
    const count = operands.filter(Boolean).length, all = count === operands.length, [least, most] = shape.range || [];
    const ignored = shape.operands.length - operands.length;
    states.push(shape.state === "ignore" || (ignored > 0 && operands.length === 0) ? null : {
      and: all, inhibit: all, nand: !all, or: count > 0, nor: count === 0, not: count === 0, xor: count % 2 === 1,
      xnor: count % 2 === 0, vote: count >= Math.max(least - ignored, Math.min(least, 1)) && count <= most,
      house: shape.state === "true", basic: events.has(shape.name), undeveloped: events.has(shape.name),
    }[shape.symbol]);
  }
  return states;
}

const cut = (text, length) => [...text].length > length ? [...text].slice(0, length - 1).join("") + "…" : text;

class Tree {
  constructor(holder) {
    this.top = Number(holder.dataset.top);
    make(holder, "button", {}, "Reset").onclick = () => this.reset(FIRST_SHOWN);
    make(holder, "button", {}, "Unfold more").onclick = () => this.reset(Math.min(MOST_SHOWN, 3 * this.shown));
    make(holder, "button", {}, "Fit or full size").onclick = () => { this.fits = !this.fits; this.draw(); };
    make(holder, "span", { class: "hint" }, "Choose a gate to fold or unfold it. A triangle marks a folded gate.");
    this.canvas = make(holder, "div", { class: "canvas" });
    this.reset(FIRST_SHOWN);
  }

  children(node) {
    return node.children ??= shapes[node.index].operands.map(index => ({ index, depth: node.depth + 1 }));
  }

  // Unfolds, widest level first, each gate that `wanted` accepts, once, until so many shapes are shown.
  unfold(most, wanted) {
    this.root = { index: this.top, depth: 0 };
    const queue = [this.root], seen = new Set();
    for (const node of queue) {
      const count = shapes[node.index].operands.length;
      if (count === 0 || seen.has(node.index) || !wanted(node.index) || (node.depth > 0 && queue.length + count > most)) continue;
      seen.add(node.index);
      node.isOpen = true;
      for (const child of this.children(node)) queue.push(child);
    }
    this.shown = most;
    this.draw();
  }

  reset(most) {
    this.states = [];
    this.unfold(most, () => true);
  }

  light(events) {
    this.states = evaluate(events);
    const holds = [];
    shapes.forEach((shape, index) => holds.push(events.has(shape.name) || shape.operands.some(operand => holds[operand] && this.states[operand])));
    this.unfold(MOST_SHOWN, index => index === this.top || (holds[index] && this.states[index]));
  }

  draw(focus = this.root) {
    const nodes = [], pending = [this.root];
    let columns = 0;
    while (pending.length) {
      const node = pending.pop();
      nodes.push(node);
      if (node.isOpen) [...node.children].reverse().forEach(child => pending.push(child)); else node.x = COLUMN * (columns++ + 0.5);
    }
    for (const node of [...nodes].reverse()) if (node.isOpen) node.x = (node.children[0].x + node.children.at(-1).x) / 2;
    const width = COLUMN * columns, height = ROW * (nodes.reduce((deepest, node) => Math.max(deepest, node.depth), 0) + 1) + 15;
    const scale = Math.min(1, Math.max(this.fits ? 0 : 0.62, (this.canvas.clientWidth - 4) / width));
    const before = this.canvas.scrollTop;
    this.canvas.textContent = "";
    const svg = make(this.canvas, "svg", { class: "fault-tree", viewBox: `0 0 ${width} ${height}`, width: width * scale, height: height * scale });
    nodes.forEach(node => this.drawShape(svg, node));
    this.canvas.scrollTo(focus.x * scale - this.canvas.clientWidth / 2, focus === this.root ? 0 : before);
  }

  drawShape(svg, node) {
    const shape = shapes[node.index], y = ROW * node.depth + 10, isLit = this.states[node.index];
    for (const child of node.isOpen ? node.children : []) {
      make(svg, "path", { class: isLit && this.states[child.index] ? "wire lit" : "wire", d: `M${node.x} ${y + 85}V${y + 112}H${child.x}V${y + ROW}` });
    }
    const group = make(svg, "g", { transform: `translate(${node.x} ${y})`, class: isLit ? "lit" : "" });
    make(group, "title", {}, [shape.name, shape.label].filter(Boolean).join(": "));
    make(group, "path", { class: "wire", d: "M0 0V62" });
    if (shape.name) make(group, "rect", { x: -70, width: 140, height: 52, rx: 3 });
    make(group, "text", { y: 15, class: "name" }, cut(shape.name, 19));
    make(group, "text", { y: 30 }, cut(shape.label, 24));
    make(group, "text", { y: 45 }, shape.state ?? shape.probability?.toExponential(3) ?? "");
    make(group, "use", { href: "#" + shape.symbol, y: 60 });
    const count = shape.operands.length, [least, most] = shape.range || [];
    if (shape.range) make(group, "text", { y: 82, class: "vote" }, (most < count ? `${least}-${most}` : least) + "/" + count);
    if (count === 0) return;
    if (!node.isOpen) make(group, "use", { href: "#transfer", y: 96 });
    group.classList.add("foldable");
    group.setAttribute("tabindex", 0);
    onChoose(group, () => {
      this.children(node);
      node.isOpen = !node.isOpen;
      this.draw(node);
    });
  }
}

// A tree is drawn only once it can be seen.
const trees = new Map();
function drawVisibleTrees() {
  for (const holder of document.querySelectorAll(".tree")) {
    if (!trees.has(holder) && !holder.closest("details:not([open])")) trees.set(holder, new Tree(holder));
  }
}

document.querySelectorAll("table").forEach(enhanceTable);
document.querySelectorAll("details").forEach(section => section.addEventListener("toggle", drawVisibleTrees));
document.querySelectorAll("tr[data-set]").forEach(row => onChoose(row, () => {
  drawVisibleTrees();
  const holder = (row.closest("details") ?? document).querySelector(`.tree[data-top="${row.dataset.top}"]`);
  document.querySelectorAll("tr.chosen").forEach(other => other.classList.remove("chosen"));
  row.classList.add("chosen");
  trees.get(holder).light(new Set(JSON.parse(row.dataset.set)));
  holder.scrollIntoView({ block: "nearest" });
}));
addEventListener("beforeprint", () => {
  document.querySelectorAll("details").forEach(section => section.open ||= section.querySelector("table, dl") !== null);
  drawVisibleTrees();
});
drawVisibleTrees();
