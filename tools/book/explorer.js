// Draws an explorer from the numbers that live_explorers.py has computed for every setting of its controls.
// Lengths in the figure are in points, as they are in Matplotlib.

function showExplorer(id, data) {
  const inputs = data.controls.map(inputFor);
  const controls = html("div", { className: "controls" }, ...inputs.map((input) => input.parentElement));
  controls.lastChild.className = "main";
  const heading = html("div", { className: "heading" });
  const background = svg("image", { width: "100%", height: "100%", preserveAspectRatio: "none" });
  const curves = svg("g");
  const figure = svg("svg", { role: "img" }, background, curves);
  const message = html("p", { ariaLive: "polite" });
  const explorer = document.getElementById(id);
  explorer.append(controls, heading, figure, message);
  let axes = data.backgrounds[0]; // a setting that has no answer keeps the last ones

  function draw() {
    // The scenes are listed with the last control changing fastest.
    const number = inputs.reduce((sum, input, i) => sum * data.controls[i].values.length + Number(input.value), 0);
    const { panels = [], ...scene } = data.scenes[number];
    message.textContent = scene.message;
    heading.textContent = scene.heading ?? "";
    figure.setAttribute("aria-label", scene.description);
    if (panels.length) axes = data.backgrounds[scene.background];

    const isNarrow = explorer.clientWidth < data.narrowBelow;
    const { picture, size, boxes } = isNarrow ? axes.narrow : axes.wide;
    explorer.classList.toggle("narrow", isNarrow);
    figure.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
    if (background.getAttribute("href") !== picture) background.setAttribute("href", picture);
    curves.replaceChildren(...panels.map((panel, i) => panelIn(boxes[i], panel)));
  }

  function panelIn([x, y, width, height], panel) {
    const paths = panel.map(([look, xs, ys]) => pathOf(data.looks[look], scaled(xs, width), scaled(ys, height)));
    return svg("svg", { x, y, width, height }, ...paths); // which clips them
  }

  function scaled(array, length) {
    return data.arrays[array].map((coordinate) => (coordinate / data.span) * length);
  }

  function pathOf(look, xs, ys) {
    const points = xs.map((x, i) => `${x} ${ys[i]}`);
    const line = points.length ? `M${points.join("L")}` : "";
    if (look.fill) return svg("path", { d: line, fill: look.colour, "fill-opacity": look.fill });
    const width = look.dots || look.width;
    const stroke = { fill: "none", stroke: look.colour, "stroke-width": width, "stroke-linejoin": "round" };
    if (look.dots) {
      return svg("path", { d: points.map((point) => `M${point}h0`).join(""), "stroke-linecap": "round", ...stroke });
    }
    return svg("path", { d: line, "stroke-dasharray": look.dashes.map((dash) => dash * width).join(" "), ...stroke });
  }

  controls.addEventListener("input", draw);
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(controls);
  draw();
}

// A menu for names, and a slider for numbers, inside its label. Its value is a position among the control's values.
function inputFor({ label, values, start }) {
  if (typeof values[0] === "string") {
    const menu = html("select", {}, ...values.map((value, i) => new Option(value, i, false, i === start)));
    html("label", {}, label, menu);
    return menu;
  }
  const slider = html("input", { type: "range", min: 0, max: values.length - 1, value: start });
  const readout = html("output", {}, values[start]);
  slider.addEventListener("input", () => (readout.textContent = values[slider.value]));
  html("label", {}, label, slider, readout);
  return slider;
}

function html(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
