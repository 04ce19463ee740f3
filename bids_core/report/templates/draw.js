// Lines and scalp maps, drawn in the browser to look like the figures.
const Draw = (() => {
  const colors = {
    ink: "#1a1a1a", muted: "#5f5f5f", faint: "#b8b8b8", window: "#ececec", vermilion: "#D55E00", blue: "#0072B2",
    palette: ["#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"],
  };

  function shape(tag, attributes, ...children) {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) if (value != null) made.setAttribute(name, value);
    made.append(...children);
    return made;
  }

  function format(value, decimals) {
    if (!Number.isFinite(value)) return "n/a";
    const text = decimals === undefined ? String(Number(value.toPrecision(6))) : value.toFixed(decimals);
    return text.replace(/^-(?=[0.]*$)/, "").replace("-", "−");
  }

  // The range of some rows of numbers, widened by a share of itself.
  function limits(rows, margin = 0.05) {
    let [low, high] = [Infinity, -Infinity];
    for (const row of rows) {
      for (const value of row) {
        if (value < low) low = value;
        if (value > high) high = value;
      }
    }
    if (!(low < high)) return low === high ? [low - 1, low + 1] : [-1, 1];
    return [low - margin * (high - low), high + margin * (high - low)];
  }

  function ticks([low, high], most) {
    const rough = (high - low) / Math.max(most, 5);
    const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
    const found = [];
    for (let n = Math.ceil(low / step); n * step <= high; n++) found.push([n * step, format(n * step)]);
    return found;
  }

  function stroke({ color = colors.ink, width = 1.5, dash }) {
    return { fill: "none", stroke: color, "stroke-width": width, "stroke-dasharray": dash, "stroke-linejoin": "round" };
  }

  function trace(xs, ys, toX, toY) {
    let [path, move] = ["", "M"];
    for (let i = 0; i < ys.length; i++) {
      if (Number.isFinite(ys[i])) path += `${move}${toX(xs[i]).toFixed(1)} ${toY(ys[i]).toFixed(1)}`;
      move = Number.isFinite(ys[i]) ? "L" : "M";
    }
    return path;
  }

  function lines(host, options) {
    const { x, series, title, xLabel, yLabel, height = 200, shades = [] } = options;
    const width = host.clientWidth || 600;
    const xLimits = options.xLimits ?? limits([x], 0);
    const yLimits = options.yLimits ?? limits(series.map(({ y }) => y));
    const [top, bottom] = [6, height - (xLabel ? 36 : 20)];
    const yTicks = options.yTicks ?? ticks(yLimits, (bottom - top) / 26);
    const longest = Math.max(3, ...yTicks.map(([, text]) => String(text).length));
    const [left, right] = [Math.min(10 + 6.5 * longest + (yLabel ? 16 : 0), width / 3), width - 14];
    const toX = (value) => left + ((value - xLimits[0]) / (xLimits[1] - xLimits[0])) * (right - left);
    const fromX = (pixel) => xLimits[0] + ((pixel - left) / (right - left)) * (xLimits[1] - xLimits[0]);
    const [from, to] = options.negativeUp ? [top, bottom] : [bottom, top];
    const toY = (value) => from + ((value - yLimits[0]) / (yLimits[1] - yLimits[0])) * (to - from);

    const rule = (d, color) => shape("path", { d, ...stroke({ color, width: 1 }) });
    const text = (words, x, y, anchor, transform) => shape("text", { x, y, "text-anchor": anchor, transform }, words);
    const box = { x: left, y: top, width: right - left, height: bottom - top };
    // An inner svg cuts off what leaves the axes.
    const inside = shape("svg", { ...box, viewBox: Object.values(box).join(" ") });
    for (const { from, to, color = colors.window } of shades) {
      inside.append(shape("rect", { ...box, x: toX(from), width: Math.max(toX(to) - toX(from), 1), fill: color }));
    }
    if (!options.yTicks) inside.append(rule(`M${left} ${toY(0)}H${right}`, colors.faint));
    if (xLimits[0] < 0) inside.append(rule(`M${toX(0)} ${top}V${bottom}`, colors.faint));
    for (const one of series) inside.append(shape("path", { d: trace(one.x ?? x, one.y, toX, toY), ...stroke(one) }));
    const svg = shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title ?? yLabel }, inside);
    svg.append(rule(`M${left} ${top}V${bottom}H${right}`, colors.ink));
    for (const [value, words] of ticks(xLimits, (right - left) / 45)) {
      svg.append(rule(`M${toX(value)} ${bottom}v4`, colors.ink), text(words, toX(value), bottom + 16, "middle"));
    }
    for (const [value, words] of yTicks) {
      svg.append(rule(`M${left} ${toY(value)}h-4`, colors.ink), text(words, left - 6, toY(value) + 4, "end"));
    }
    if (xLabel) svg.append(text(xLabel, (left + right) / 2, height - 4, "middle"));
    if (yLabel) svg.append(text(yLabel, -(top + bottom) / 2, 12, "middle", "rotate(-90)"));

    const named = series.filter(({ label }) => label).map((one) => ({ ...one, shown: Page.element("output") }));
    const legend = Page.element("div", { class: "legend" });
    for (const one of options.legend === false ? [] : named) {
      const sample = shape("svg", { viewBox: "0 0 20 8" }, shape("path", { d: "M0 4H20", ...stroke(one) }));
      legend.append(Page.element("span", {}, sample, one.label, " ", one.shown));
    }
    const hadFocus = host.querySelector(":scope > svg:focus");
    host.classList.add("plot");
    host.replaceChildren(...(title ? [Page.element("div", { class: "title" }, title)] : []), svg, legend);
    const plot = { svg, toX, toY, fromX };

    const [cursor, place] = [rule("", colors.muted), Page.element("output")];
    plot.point = (index) => {
      plot.index = Math.max(0, Math.min(x.length - 1, index));
      cursor.setAttribute("d", `M${toX(x[plot.index])} ${top}V${bottom}`);
      place.value = `at ${format(x[plot.index], xLimits[1] - xLimits[0] < 100 ? 1 : 0)} ${options.xUnit ?? "ms"}`;
      for (const { y, shown } of named) shown.value = `${format(y[plot.index], 2)} ${options.unit ?? "µV"}`;
      options.onPoint?.(plot.index);
    };
    svg.append(cursor);
    legend.append(place);
    if (options.readout) followPointer(plot, x, width);
    if (hadFocus) svg.focus({ preventScroll: true });
    return plot;
  }

  function followPointer(plot, x, width) {
    const nearest = (value) => x.reduce((best, at, i) => (Math.abs(at - value) < Math.abs(x[best] - value) ? i : best), 0);
    plot.svg.setAttribute("tabindex", 0);
    plot.svg.onpointermove = plot.svg.onpointerdown = ({ clientX }) => {
      const frame = plot.svg.getBoundingClientRect();
      plot.point(nearest(plot.fromX(((clientX - frame.left) * width) / frame.width)));
    };
    plot.svg.onkeydown = (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1, Home: -x.length, End: x.length }[event.key];
      if (!step || event.altKey) return;
      event.preventDefault();
      plot.point((plot.index ?? nearest(0)) + step * (event.shiftKey ? 10 : 1));
    };
  }

  const PIXELS = 48;
  const REACH = 0.5; // of the head's radius; farther from every site, a map shows nothing
  const BLUE_TO_RED = [
    [5, 48, 97], [33, 102, 172], [67, 147, 195], [146, 197, 222], [209, 229, 240], [247, 247, 247],
    [253, 219, 199], [244, 165, 130], [214, 96, 77], [178, 24, 43], [103, 0, 31],
  ];
  const splines = new WeakMap();

  function invert(matrix) {
    const n = matrix.length;
    const rows = matrix.map((row, i) => Float64Array.from([...row, ...row.map((_, j) => Number(i === j))]));
    for (let i = 0; i < n; i++) {
      const pivot = rows.reduce((best, row, j) => (j > i && Math.abs(row[i]) > Math.abs(rows[best][i]) ? j : best), i);
      [rows[i], rows[pivot]] = [rows[pivot], rows[i]];
      const lead = (rows[i] = rows[i].map((value, _, row) => value / row[i]));
      for (const row of rows.filter((other) => other !== lead)) {
        for (let j = 2 * n - 1; j >= i; j--) row[j] -= row[i] * lead[j];
      }
    }
    return rows.map((row) => row.subarray(n));
  }

  // A thin-plate spline. The small ridge keeps it solvable if two sites share a place, or all lie on a line.
  function fitSpline(sites) {
    const squares = ([x, y]) => sites.map(([u, v]) => (x - u) ** 2 + (y - v) ** 2);
    const basis = (at) => [...squares(at).map((square) => square * Math.log(square + 1e-12)), 1, ...at];
    const plane = [sites.map(() => 1), sites.map(([x]) => x), sites.map(([, y]) => y)].map((row) => [...row, 0, 0, 0]);
    const system = [...sites.map(basis), ...plane];
    system.forEach((row, i) => (row[i] += 1e-7));
    const pixels = Array.from({ length: PIXELS ** 2 }, (_, i) => {
      const at = [(2 * (i % PIXELS) + 1) / PIXELS - 1, 1 - (2 * Math.floor(i / PIXELS) + 1) / PIXELS];
      return Math.min(...squares(at)) > REACH ** 2 ? null : Float64Array.from(basis(at));
    });
    return { inverse: invert(system), pixels };
  }

  function dot(short, long) {
    let sum = 0;
    for (let i = 0; i < short.length; i++) sum += short[i] * long[i];
    return sum;
  }

  // Blue at -1, white at 0 and red at 1.
  function tint(share) {
    const place = 5 * (1 + Math.max(-1, Math.min(1, share || 0)));
    const below = Math.min(Math.floor(place), 9);
    return BLUE_TO_RED[below].map((value, i) => value + (place - below) * (BLUE_TO_RED[below + 1][i] - value));
  }

  // Seen from above, nose up. Without `limit`, the colours reach to the largest value.
  function map(host, { sites, values, limit, size = 140, label = "Topography", showSites = false }) {
    if (!splines.has(sites)) splines.set(sites, fitSpline(sites));
    const { inverse, pixels } = splines.get(sites);
    const weights = Float64Array.from(inverse, (row) => dot(values, row));
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const image = new ImageData(PIXELS, PIXELS);
    pixels.forEach((basis, i) => {
      // A spline overshoots without bound where there are no electrodes.
      const value = basis && Math.max(low, Math.min(high, dot(weights, basis)));
      image.data.set(basis ? tint(value / (limit ?? Math.max(-low, high))) : [215, 215, 215], 4 * i);
      image.data[4 * i + 3] = 255;
    });
    const canvas = Page.element("canvas", { width: PIXELS, height: PIXELS });
    canvas.getContext("2d").putImageData(image, 0, 0);
    const outline = { ...stroke({ width: 1 }), "vector-effect": "non-scaling-stroke" };
    const head = shape(
      "svg",
      { viewBox: "-1.2 -1.2 2.4 2.4" },
      shape("circle", { r: 1, ...outline }),
      shape("path", { d: "M-.14-.99L0-1.15.14-.99M.99-.17a.09.17 0 0 1 0 .34M-.99-.17a.09.17 0 0 0 0 .34", ...outline }),
      ...(showSites ? sites.map(([x, y]) => shape("circle", { cx: x, cy: -y, r: 0.018 })) : []),
    );
    const attributes = { class: "scalp", role: "img", "aria-label": label, style: `width: ${size}px` };
    host.replaceChildren(Page.element("span", attributes, canvas, head));
  }

  return { colors, shape, format, limits, lines, map, tint };
})();
