"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const [station, method, angle] = ["station", "method", "angle"].map(id => document.getElementById(id));
const percent = span => `${+(100 * span).toFixed(1)} % span`;

function add(parent, tag, attributes = {}, text = "") {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const node = document.createElementNS(inSvg ? "http://www.w3.org/2000/svg" : parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function colour(logDamage) {
  if (logDamage === null) return data.none;
  const share = Math.min(Math.max(1 - logDamage / data.lowest, 0), 1);
  return data.colours[Math.round(share * (data.colours.length - 1))];
}

// The page's x runs towards the trailing edge, and its y downwards to the pressure side.
function draw(figure, section, detailed) {
  const damage = section.damage[method.value][angle.disabled ? "all" : angle.value];
  const points = section.corners.flat();
  const [left, right] = [Math.min, Math.max].map(pick => pick(...points.map(point => point[1])));
  const [top, bottom] = [Math.min, Math.max].map(pick => pick(...points.map(point => -point[0])));
  const unit = 1000 / Math.max(right - left, 2.2 * (bottom - top));
  const [width, height, margin] = [unit * (right - left), unit * (bottom - top), detailed ? 45 : 15];
  const svg = add(figure, "svg", {
    viewBox: `${-margin} ${-margin} ${width + 2 * margin} ${height + 2 * margin}`, role: "img",
  });
  section.corners.forEach((corners, element) => {
    const shade = colour(damage[element]);
    const outline = corners.map(([x, y]) => `${unit * (y - left)},${unit * (-x - top)}`).join(" ");
    const polygon = add(svg, "polygon", { points: outline, fill: shade, stroke: shade });
    const value = damage[element] === null ? "not assessed" : (10 ** damage[element]).toPrecision(2);
    if (detailed) add(polygon, "title", {}, `Element ${element}, ${section.sides[element]}: ${value}`);
  });
  if (detailed) {
    const label = (x, y, text) => add(svg, "text", { x, y, "text-anchor": "middle", "font-size": 18 }, text);
    label(-24, height / 2, "LE");
    label(width + 24, height / 2, "TE");
    label(width / 3, -14, "Suction side");
    label(width / 3, height + 28, "Pressure side");
    const metres = 10 ** Math.floor(Math.log10((right - left) / 3));
    add(svg, "rect", { x: width - unit * metres, y: height + 12, width: unit * metres, height: 3 });
    label(width - unit * metres / 2, height + 36, `${metres} m`);
  }
  const plies = angle.disabled || angle.value === "all" ? "the worst ply" : `the ${angle.value}° plies`;
  const about = detailed ? `: ${method.value} damage of ${plies}, to scale. Grey is not assessed.` : "";
  add(figure, "figcaption", {}, percent(section.span) + about);
}

function update() {
  angle.disabled = method.value === "miner";
  const [viewer, gallery] = ["viewer", "gallery"].map(id => document.getElementById(id));
  viewer.replaceChildren();
  gallery.replaceChildren();
  draw(viewer, data.sections[station.value], true);
  data.sections.forEach((section, index) => {
    const figure = add(gallery, "figure");
    figure.onclick = () => { station.value = index; update(); };
    draw(figure, section, false);
  });
}

data.sections.forEach((section, index) => add(station, "option", { value: index }, percent(section.span)));
data.methods.forEach(name => add(method, "option", { value: name }, name));
["all", ...data.angles].forEach(name => add(angle, "option", { value: name }, name === "all" ? name : `${name}°`));
station.value = data.start;
const scale = document.getElementById("scale");
add(scale, "div", { class: "bar", style: `background: linear-gradient(to right, ${data.colours})` });
const ticks = add(scale, "div", { class: "ticks" });
for (let power = data.lowest; power <= 0; power++) add(ticks, "span", {}, power ? `1e${power}` : "1, failed");
document.getElementById("choices").onchange = update;
update();
