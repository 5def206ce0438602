// The report's calculator. It interpolates in the tables of calculator.py, and writes to the page as text only.
"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("calculator-data").textContent);
const [conditionBox, survivalBox, confidenceBox, loadBox, lifeBox] =
  ["condition", "survival", "confidence", "load", "life"].map((name) => byId(`ask-${name}`));

const shown = (value, digits = 4) => value.toLocaleString("en-US", { maximumSignificantDigits: digits });
const percent = (share) => `${shown(100 * share, 10)}%`;
const withUnit = (load, digits) => `${shown(load, digits)} ${data.unit}`.trim();
const loadWords = (load, digits) => `${data.load.replace(/ \(.*\)$/, "")} ${withUnit(load, digits)}`;
const within = (value, [low, high]) => low <= value && value <= high;

// To three digits, or four if the first is 1.
function roundedDown(value) {
  const step = 10 ** (Math.floor(Math.log10(value / 2)) - 2);
  return Math.floor(value / step) * step;
}

// Takes 2e6, 2,000,000, 2 000 000, 2.000.000, 140.5 and 140,5. Anything else is NaN.
function parsed(text) {
  if (/^[1-9]\d{0,2}([,\s]\d{3})+(\.\d*)?$/.test(text)) return Number(text.replace(/[,\s]/g, ""));
  if (/^[1-9]\d{0,2}(\.\d{3}){2,}$/.test(text)) return Number(text.replaceAll(".", ""));
  return /^(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text.replace(",", ".")) : NaN;
}

// 500.000 is five hundred to some readers and half a million to others. Of 500,000 the larger reading is taken, as
// the page itself writes it: a larger load or life can only get a safer answer.
const isAmbiguous = (text) => /^[1-9]\d{0,2}\.\d{3}$/.test(text);

function unpacked(table, name) {
  let total = 0;
  return table[name].map((step) => Math.exp((total += step) / data.units[name]));
}

// On logarithmic axes. Where rows tie, the lower answer is taken.
function interpolated(value, given, wanted) {
  let least = Infinity;
  for (let row = 1; row < given.length; row++) {
    const [from, to] = [given[row - 1], given[row]];
    if ((value - from) * (value - to) > 0) continue;
    const part = Math.log(value / from) / Math.log(to / from);
    const [start, end] = [wanted[row - 1], wanted[row]];
    least = Math.min(least, from === to ? Math.min(start, end) : start * (end / start) ** part);
  }
  return least;
}

// The table's margin is on life. Where life hardly changes with load, the same margin on load costs less. Half of that
// on life stays, since there a small jag in life is a large one in load.
function allowableLoad(life, lives, loads) {
  const marginOnLoad = data.margin * interpolated(Math.max(Math.sqrt(data.margin) * life, lives[0]), lives, loads);
  const marginOnLife = interpolated(life, lives, loads);
  return marginOnLife === Infinity ? Infinity : Math.max(marginOnLife, marginOnLoad);
}

// Why there is no answer beyond one end of the table.
function refusal(ofLife, typed, loads, lives) {
  const asked = ofLife ? loadWords(typed, 10) : `${shown(typed, 10)} cycles`;
  const tooSevere = ofLife ? typed > loads[0] : typed < lives[0];
  const end = tooSevere ? 0 : loads.length - 1;
  const [load, life] = [withUnit(roundedDown(1.00001 * loads[end])), `${shown(roundedDown(lives[end]))} cycles`];
  let meaning;
  if (ofLife && tooSevere) {
    meaning = `This page answers up to ${load}. No life can be signed at this load, and a part may break at once.`;
  } else if (ofLife) {
    meaning = `This page answers down to ${load}, where the allowable life is ${life}. Sign no more than that.`;
  } else if (tooSevere) {
    meaning = `This page answers from ${life}, where the allowable load is ${load}. Sign no more than that.`;
  } else {
    meaning = `This page answers up to ${life}. No load can be signed here for a longer life.`;
  }
  return { headline: `No answer: ${asked} is too far ${ofLife === tooSevere ? "above" : "below"} the tests.`, meaning };
}

// The sentences of an answer and, if there is an allowable, its point on the curve.
function answerTo(condition, table, loads, lives) {
  const ofLife = loadBox.value.trim() !== "";
  const text = (ofLife ? loadBox : lifeBox).value.trim();
  const typed = parsed(text);
  if (!table) return { headline: "No answer: the tests support no allowable at this survival and confidence." };
  if (!text) return { meaning: "Type a load to get its allowable life, or a life to get its allowable load." };
  if (!(typed > 0 && typed < Infinity)) {
    return { headline: "No answer: type a number above zero, with no unit, such as 140.5 or 2e6." };
  }
  const couldBeThousands = !ofLife || 1000 * typed < 10 * loads[0]; // nobody means 45,123 MPa by 45.123
  if (isAmbiguous(text) && couldBeThousands) {
    const whole = text.replace(".", "");
    return {
      headline: `No answer: ${text} could mean ${shown(typed, 10)} or ${whole}.`,
      meaning: `Type ${whole} for the larger, or ${text}0 for the smaller.`,
    };
  }
  const allowable = ofLife ? interpolated(typed, loads, lives) : allowableLoad(typed, lives, loads);
  if (allowable === Infinity) return refusal(ofLife, typed, loads, lives);
  const [load, life] = ofLife ? [typed, roundedDown(allowable)] : [roundedDown(allowable), typed];
  const flags = [];
  if (condition.untested || !within(typed, ofLife ? table.testedLoads : table.testedLives)) {
    flags.push("Extrapolated: this lies beyond the tests, and rests on the model alone.");
  } else if (load < 0.98 * condition.loadRange[0]) {
    flags.push("The life is within the tests, but the margin for scatter and doubt puts this load below them.");
  }
  if (load < table.cappedBelow) flags.push(`Capped. ${data.whyCapped}`);
  const other = condition.otherMeasure;
  const alias = other ? ` (${other[0]} of ${withUnit(other[1] * load, 5)})` : "";
  return {
    headline: ofLife
      ? `Allowable life: ${shown(life)} cycles at ${loadWords(load, 10)}${alias}`
      : `Allowable load: ${loadWords(load)}${alias} for ${shown(life, 10)} cycles`,
    meaning: `With ${percent(table.confidence)} confidence, at least ${percent(table.survival)} of ` +
      `specimens like these (${condition.name}) last that long at that load${condition.atRatio}.`,
    flags: flags.join(" "),
    point: [life, load],
  };
}

function ticks(low, high, steps) {
  const values = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
    values.push(...steps.map((step) => step * 10 ** power).filter((tick) => within(tick, [low, high])));
  }
  return values;
}

function draw(condition, loads, lives, point) {
  const svg = byId("answer-plot");
  const [width, height] = [Math.max(svg.getBoundingClientRect().width, 260), 280];
  const [left, right, top, bottom] = [58, width - 14, 8, height - 38];
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("aria-label", `The allowable curve of ${condition.name}, with its tests and the answer above`);
  function add(tag, attributes, text = "") {
    const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
  }
  function axis(values, margin, from, to) {
    const [low, high] = [values.reduce((a, b) => Math.min(a, b)) / margin, values.reduce((a, b) => Math.max(a, b)) * margin];
    return [(value) => from + ((to - from) * Math.log(value / low)) / Math.log(high / low), low, high];
  }
  const [x, shortest, longest] = axis([...lives, ...condition.tests.map((test) => test[0])], 1.3, left, right);
  const [y, lowest, highest] = axis([...loads, ...condition.loadRange], 1.06, bottom, top);
  const [low, high] = condition.loadRange.map(y);
  add("rect", { class: "tested", x: left, y: high, width: right - left, height: low - high });
  for (const life of ticks(shortest, longest, [1])) {
    add("path", { class: "grid", d: `M${x(life)} ${top}V${bottom}` });
    add("text", { x: x(life), y: bottom + 15, "text-anchor": "middle" }, life.toExponential(0).replace("+", ""));
  }
  const steps = highest < 3 * lowest ? [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8] : highest < 20 * lowest ? [1, 1.5, 2, 3, 5, 7] : [1, 2, 5];
  for (const load of ticks(lowest, highest, steps)) {
    add("path", { class: "grid", d: `M${left} ${y(load)}H${right}` });
    add("text", { x: left - 4, y: y(load) + 4, "text-anchor": "end" }, shown(load));
  }
  add("rect", { class: "frame", x: left, y: top, width: right - left, height: bottom - top });
  add("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, "life (cycles)");
  add("text", { transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, data.load);
  for (const [life, load, failed] of condition.tests) {
    add("circle", { class: failed ? "failure" : "runout", cx: x(life), cy: y(load), r: 3 });
  }
  add("polyline", { class: "allowable", points: lives.map((life, row) => `${x(life)},${y(loads[row])}`).join(" ") });
  if (point) {
    add("path", { class: "guide", d: `M${left} ${y(point[1])}H${x(point[0])}V${bottom}` });
    add("circle", { class: "point", cx: x(point[0]), cy: y(point[1]), r: 6 });
  }
}

function listed(heading, text) {
  const [item, bold] = [document.createElement("li"), document.createElement("b")];
  bold.textContent = `${heading}: `;
  item.append(bold, text);
  return item;
}

function update() {
  const condition = data.conditions[conditionBox.selectedIndex];
  const table = condition.tables.find(({ survival, confidence }) => survival === data.survivals[survivalBox.selectedIndex] &&
    confidence === data.confidences[confidenceBox.selectedIndex]);
  const [loads, lives] = ["loads", "lives"].map((name) => (table ? unpacked(table, name) : []));
  const answer = answerTo(condition, table, loads, lives);
  for (const part of ["headline", "meaning", "flags"]) byId(`answer-${part}`).textContent = answer[part] || "";
  byId("answer-caveats").replaceChildren(
    ...condition.facts.map(([heading, text]) => listed(heading, `${text}.`)),
    ...condition.warnings.map((text) => listed("Warning", text)),
  );
  draw(condition, loads, lives, answer.point);
}

conditionBox.append(...data.conditions.map((condition) => new Option(condition.name)));
for (const [box, levels, first] of [
  [survivalBox, data.survivals, data.first.survival],
  [confidenceBox, data.confidences, data.first.confidence],
]) {
  box.append(...levels.map((level) => new Option(percent(level), level, level === first, level === first)));
}
for (const box of [conditionBox, survivalBox, confidenceBox]) box.addEventListener("change", update);
for (const [box, other] of [[loadBox, lifeBox], [lifeBox, loadBox]]) {
  box.addEventListener("input", () => {
    other.value = "";
    update();
  });
}
addEventListener("resize", update);
addEventListener("pageshow", update); // a browser may put back the choices of an earlier visit
byId("calculator").hidden = false;
update();
