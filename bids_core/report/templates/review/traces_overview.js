// The whole recording: a row of colours for each channel, and below them what was cut or rejected.
document.querySelectorAll(".traces-overview").forEach((host) => {
  const CUT = 255;
  const LEVELS_PER_DOUBLING = 16;
  const SHADES = [
    [5, [255, 255, 255]],
    [25, [222, 235, 247]],
    [50, [158, 202, 225]],
    [100, [66, 146, 198]],
    [200, [8, 69, 148]],
    [400, [10, 10, 30]],
  ];
  const CUT_COLOR = [240, 180, 0];
  const LANES = {
    break: ["break", "outside the task"],
    boundary: ["boundary", "a boundary"],
    marked: ["marked", "marked as bad"],
    cut: ["cut", "cut out for signal loss"],
    unused: ["not in ICA", "not used to fit ICA"],
  };
  const LANE_PIXELS = 14;
  const decisions = Decisions.of(host.dataset.result);

  function tint(level) {
    if (level === CUT) return CUT_COLOR;
    const microvolts = Math.max(SHADES[0][0], Math.min(SHADES.at(-1)[0], 2 ** (level / LEVELS_PER_DOUBLING)));
    const above = Math.max(
      1,
      SHADES.findIndex(([size]) => size >= microvolts),
    );
    const [[low, from], [high, to]] = SHADES.slice(above - 1);
    return from.map((value, i) => value + ((to[i] - value) * Math.log(microvolts / low)) / Math.log(high / low));
  }

  function paint(sizes, nColumns, rowPixels) {
    const canvas = Page.element("canvas", { width: nColumns, height: sizes.length / nColumns });
    const [image, colors] = [
      new ImageData(canvas.width, canvas.height),
      Array.from({ length: 256 }, (_, level) => [...tint(level), 255]),
    ];
    sizes.forEach((level, i) => image.data.set(colors[level], 4 * i));
    canvas.getContext("2d").putImageData(image, 0, 0);
    // At its full height, so that no row is blended with the next.
    const tall = Page.element("canvas", { width: nColumns, height: canvas.height * rowPixels }).getContext("2d");
    tall.imageSmoothingEnabled = false;
    tall.drawImage(canvas, 0, 0, nColumns, tall.canvas.height);
    return tall.canvas.toDataURL();
  }

  // Each lane's stretches as [first sample, stop, share of the stretch].
  function listLanes(traces) {
    const { step, lanes } = traces.overview;
    const { first_offset, n_samples } = traces.epochs;
    const found = Object.keys(LANES)
      .filter((name) => name in lanes)
      .map((name) => {
        const columns = Array.from(Traces.decode(lanes[name], Uint8Array), (share, i) => [
          i * step,
          (i + 1) * step,
          share / 255,
        ]);
        return {
          label: LANES[name][0],
          words: LANES[name][1],
          color: Draw.colors.muted,
          spans: columns.filter(([, , share]) => share),
        };
      });
    for (const [label, color] of [
      ["accepted", Draw.colors.palette[2]],
      ["rejected", Draw.colors.vermilion],
    ]) {
      const zeros = traces.zeros.filter(
        (_, i) => Traces.isRejected(traces, i, decisions.now.thresholds) === (label === "rejected"),
      );
      const spans = Array.from(zeros, (zero) => [zero + first_offset, zero + first_offset + n_samples, 1]);
      found.push({ label, words: `${label} epoch`, color, spans });
    }
    return found;
  }

  // In a large cap there is room for only some names; the bad channels' come first.
  function labelChannels(traces, rowPixels) {
    const all = traces.overview.channels.map((channel, row) => {
      const [name, { bad }] = [traces.names[channel], traces.channels[row]];
      const isBad = decisions.scalp.includes(name) ? decisions.isBad(name) : Boolean(bad);
      return { isBad, place: (row + 0.5) * rowPixels, text: (isBad ? "✕ " : "") + Traces.shorten(name) };
    });
    const chosen = [];
    for (const one of all.sort((a, b) => b.isBad - a.isBad)) {
      if (chosen.every(({ place }) => Math.abs(place - one.place) >= 10)) chosen.push(one);
    }
    return chosen.map(({ place, text }) => [-place, text]);
  }

  function draw() {
    const traces = Traces.of(decisions.id);
    const [sizes, lanes] = [Traces.decode(traces.overview.sizes, Uint8Array), listLanes(traces)];
    const [nRows, nColumns] = [traces.overview.channels.length, sizes.length / traces.overview.channels.length];
    const rowPixels = nRows <= 40 ? 12 : Math.max(2, Math.min(10, Math.floor(660 / nRows)));
    const laneTop = (lane) => nRows * rowPixels + 6 + lane * LANE_PIXELS;
    const plot = Draw.lines(host, {
      x: [0, traces.n_samples / traces.sfreq],
      series: [],
      xLabel: "Time (s)",
      height: laneTop(lanes.length) + 42,
      yLimits: [-laneTop(lanes.length), 0],
      yTicks: [...labelChannels(traces, rowPixels), ...lanes.map(({ label }, i) => [-laneTop(i + 0.5), label])],
    });
    const at = (sample) => plot.toX(Math.min(sample, traces.n_samples) / traces.sfreq);
    const image = Draw.shape("image", {
      href: paint(sizes, nColumns, rowPixels),
      x: at(0),
      y: plot.toY(0),
      height: nRows * rowPixels,
      preserveAspectRatio: "none",
      width: plot.toX((nColumns * traces.overview.step) / traces.sfreq) - at(0),
      // Shrinking must blend the columns, or some would vanish.
      style: at(traces.n_samples) - at(0) >= nColumns ? "image-rendering: pixelated" : null,
    });
    plot.svg.append(image);
    lanes.forEach(({ label, color, spans }, lane) => {
      const bar = ([start, stop, share]) =>
        `M${at(start)} ${plot.toY(-laneTop(lane + 1)) - 2}v${-4 - 7 * share}H${Math.max(at(stop), at(start) + 1)}v${4 + 7 * share}z`;
      plot.svg.append(Draw.shape("path", { d: spans.map(bar).join(""), fill: color, "data-lane": label }));
    });
    for (const [, start] of traces.runs.slice(1)) {
      plot.svg.append(
        Draw.shape("path", { d: `M${at(start)} ${plot.toY(0)}v${nRows * rowPixels}`, stroke: Draw.colors.ink }),
      );
    }
    const key = (color, words) =>
      Page.element("span", {}, Page.element("i", { style: `background: rgb(${color})` }), words);
    host
      .querySelector(".legend")
      .append(
        ...SHADES.map(([size, color]) => key(color, `${size} µV`)),
        key(CUT_COLOR, "flat, clipped, missing or disturbed"),
      );
    plot.svg.setAttribute("aria-label", "Every channel's size over the whole recording");
    addReadout(plot, traces, { sizes, lanes, nRows, nColumns, rowPixels });
  }

  function addReadout(plot, traces, { sizes, lanes, nRows, nColumns, rowPixels }) {
    const { step } = traces.overview;
    const readout = Page.element("p", { role: "status" });
    const cursor = Draw.shape("rect", {
      fill: "none",
      stroke: Draw.colors.vermilion,
      "stroke-width": 2,
      height: rowPixels,
    });
    let [row, column] = [0, 0];
    function point(newRow, newColumn) {
      [row, column] = [Math.max(0, Math.min(nRows - 1, newRow)), Math.max(0, Math.min(nColumns - 1, newColumn))];
      const [level, start] = [sizes[row * nColumns + column], column * step];
      const size =
        level === CUT
          ? "signal loss"
          : level
            ? `about ${Math.round(2 ** (level / LEVELS_PER_DOUBLING))} µV`
            : "1 µV or less";
      const here = lanes.filter(({ spans }) => spans.some(([first, stop]) => first < start + step && stop > start));
      const place = `${traces.names[traces.overview.channels[row]]} at ${Traces.tellTime(traces, start)}`;
      readout.textContent = [`${place}: ${size}`, ...here.map(({ words }) => words)].join("; ");
      const frame = { x: plot.toX((start + step / 2) / traces.sfreq) - 3, y: plot.toY(-row * rowPixels), width: 6 };
      for (const [name, value] of Object.entries(frame)) cursor.setAttribute(name, value);
    }
    plot.svg.append(cursor);
    plot.svg.after(readout);
    plot.svg.setAttribute("tabindex", 0);
    plot.svg.onpointermove = plot.svg.onpointerdown = ({ clientX, clientY }) => {
      const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(plot.svg.getScreenCTM().inverse());
      point(Math.floor((y - plot.toY(0)) / rowPixels), Math.floor((plot.fromX(x) * traces.sfreq) / step));
    };
    plot.svg.onkeydown = (event) => {
      const move = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
      if (!move || event.altKey) return;
      event.preventDefault();
      const times = event.shiftKey ? 10 : 1;
      point(row + times * move[0], column + times * move[1]);
    };
  }

  decisions.onChange(Page.whenShown(host, draw));
});
