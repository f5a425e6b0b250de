// Draws an explorer from the numbers that live_explorers.py has computed for every setting of its controls.

function showExplorer(id, data) {
  const inputs = data.controls.map(inputFor);
  const controls = html("div", { className: "controls" }, ...inputs.map((input) => input.parentElement));
  controls.lastChild.className = "main";
  const background = svg("image", { width: data.size[0], height: data.size[1] });
  const curves = svg("g");
  const heading = svg("text", { x: data.headingAt[0], y: data.headingAt[1], "font-size": 11 * data.pixelsPerPoint });
  const figure = svg("svg", { viewBox: `0 0 ${data.size.join(" ")}`, role: "img" }, background, curves, heading);
  const message = html("p", { ariaLive: "polite" });
  document.getElementById(id).append(controls, figure, message);

  function draw() {
    // The scenes are listed with the last control changing fastest.
    const number = inputs.reduce((sum, input, i) => sum * data.controls[i].values.length + Number(input.value), 0);
    const scene = data.scenes[number];
    message.textContent = scene.message;
    figure.setAttribute("aria-label", scene.description);
    heading.textContent = scene.heading ?? "";
    if (!scene.panels) {
      curves.replaceChildren();
      return;
    }
    const { picture, boxes } = data.backgrounds[scene.background];
    if (background.getAttribute("href") !== picture) background.setAttribute("href", picture);
    curves.replaceChildren(...scene.panels.map((panel, i) => panelIn(boxes[i], panel)));
  }

  function panelIn([x, y, width, height], panel) {
    const paths = panel.map(([look, xs, ys]) => pathOf(data.looks[look], data.arrays[xs], data.arrays[ys]));
    return svg("svg", { x, y, width, height, viewBox: [x, y, width, height].join(" ") }, ...paths); // which clips them
  }

  function pathOf(look, xs, ys) {
    const points = xs.map((x, i) => `${x} ${ys[i]}`);
    const line = points.length ? `M${points.join("L")}` : "";
    if (look.fill) return svg("path", { d: line, fill: look.colour, "fill-opacity": look.fill });
    const width = (look.dots || look.width) * data.pixelsPerPoint;
    const stroke = { fill: "none", stroke: look.colour, "stroke-width": width, "stroke-linejoin": "round" };
    if (look.dots) {
      return svg("path", { d: points.map((point) => `M${point}h0`).join(""), "stroke-linecap": "round", ...stroke });
    }
    return svg("path", { d: line, "stroke-dasharray": look.dashes.map((dash) => dash * width).join(" "), ...stroke });
  }

  controls.addEventListener("input", draw);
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
