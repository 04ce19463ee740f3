// Reading what derivatives/traces.py saved, and drawing traces one above the other.
const Traces = (() => {
  const NO_SIGNAL = -128;
  const CUT_COLOR = "#ffe9a8";
  const ROW_PIXELS = 30;
  const loaded = new Map();

  const decode = (text, Type) => new Type(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
  const inWords = (name) => name.replaceAll("_", " ");
  const roundUp = (size) => [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(size))).find((n) => n >= size);
  const shorten = (label) => (label.length > 12 ? `${label.slice(0, 5)}…${label.slice(-6)}` : label);

  // Null for a result that was saved without traces.
  function of(id) {
    if (!document.getElementById(`${id}-traces`)) return null;
    if (!loaded.has(id)) {
      const saved = Page.data(`${id}-traces`);
      const detectors = saved.epochs.detectors.map((found, i) => ({
        ...saved.rules[i],
        ...found,
        values: decode(found.values_uv, Float32Array),
        channels: decode(found.channels, Uint16Array),
      }));
      const [zeros, stretches] = [decode(saved.epochs.zeros, Uint32Array), decode(saved.epochs.stretches, Uint8Array)];
      loaded.set(id, { ...saved, detectors, zeros, stretches });
    }
    return loaded.get(id);
  }

  // Each channel's points in µV.
  function readRows({ channels, peaks_uv, levels }) {
    const all = decode(levels, Int8Array);
    const length = all.length / channels.length;
    const read = (row) =>
      Float32Array.from(all.subarray(row * length, (row + 1) * length), (level) =>
        level === NO_SIGNAL ? NaN : (peaks_uv[row] * level * Math.abs(level)) / 127 ** 2,
      );
    return new Map(channels.map((channel, row) => [channel, read(row)]));
  }

  // As `Extremes.flag_channels` does it, in single precision too.
  function isFlagged(detector, epoch, threshold) {
    const [value, limit] = [detector.values[epoch], Math.fround(threshold)];
    if (detector.rejects === "over") return value > limit;
    if (detector.rejects === "under") return value <= limit;
    return value >= limit || value <= Math.fround(detector.lower_threshold_uv ?? -limit);
  }

  function isRejected(traces, epoch, thresholds) {
    return traces.stretches[epoch] > 0 || traces.detectors.some((one) => isFlagged(one, epoch, thresholds[one.name]));
  }

  function tellTime({ sfreq, runs }, sample) {
    const seconds = (n) => `${(n / sfreq).toFixed(1)} s`;
    const [file, first] = runs.findLast(([, start]) => start <= sample);
    const run = file.match(/run-\d+/)?.[0] ?? file;
    return runs.length > 1 ? `${seconds(sample)} (${seconds(sample - first)} into ${run})` : seconds(sample);
  }

  // The times of points that stand evenly from the first sample to the last.
  const spread = ([first, last], { length }) =>
    Array.from({ length }, (_, i) => first + (i * (last - first)) / (length - 1));

  function shadeGaps(y, xLimits) {
    const [x, shades] = [spread(xLimits, y), []];
    y.forEach((value, i) => {
      if (!Number.isNaN(value)) return;
      if (Number.isNaN(y[i - 1])) shades.at(-1).to = x[i];
      else shades.push({ from: x[i], to: x[i], color: CUT_COLOR });
    });
    return shades;
  }

  // Room for the usual row, and for the largest to reach over two others.
  function chooseSpacing(rows) {
    const ranges = rows
      .map(({ y }) => Draw.limits([y], 0))
      .map(([low, high]) => high - low)
      .sort((a, b) => a - b);
    return roundUp(Math.max(10, 0.7 * ranges[Math.floor((ranges.length - 1) / 2)], ranges.at(-1) / 3));
  }

  // `rows` are { label, y, isMarked }. `recorded` is one more, which gets an axis of its own below them.
  function stack(host, { rows, recorded, spacing, xLimits, xLabel, title, shades = [] }) {
    const [upper, lower] = [Page.element("div"), Page.element("div")];
    host.replaceChildren(upper, lower);
    spacing ||= chooseSpacing(rows);
    const series = rows.map(({ y, isMarked }, row) => ({
      y: y.map((value) => value - row * spacing),
      color: isMarked ? Draw.colors.vermilion : Draw.colors.ink,
      width: isMarked ? 1.2 : 0.7,
    }));
    const [low, high] = Draw.limits(
      series.map(({ y }) => y),
      0,
    );
    const lowest = -(rows.length - 1) * spacing;
    const yLimits = [
      Math.min(lowest - spacing, Math.max(low, lowest - 3 * spacing)),
      Math.max(spacing, Math.min(high, 3 * spacing)),
    ];
    // Padded, so that both plots start at the same place.
    const width = Math.max(6, ...rows.map(({ label }) => shorten(label).length));
    const tick = (value, label) => [value, shorten(label).padStart(width)];
    const plot = Draw.lines(upper, {
      x: spread(xLimits, rows[0].y),
      series: series.reverse(),
      title,
      xLimits,
      yLimits,
      xLabel: recorded ? null : xLabel,
      height: (ROW_PIXELS * (yLimits[1] - yLimits[0])) / spacing + (recorded ? 26 : 42),
      yTicks: rows.map(({ label }, row) => tick(-row * spacing, label)),
      shades: [...rows.filter(({ isMarked }) => isMarked).flatMap(({ y }) => shadeGaps(y, xLimits)), ...shades],
    });
    plot.svg.setAttribute("aria-label", `Traces of ${rows.map(({ label }) => label).join(", ")}`);
    const [right, foot, head] = [plot.toX(xLimits[1]), plot.toY(yLimits[0]), plot.toY(yLimits[0] + spacing)];
    plot.svg.append(
      Draw.shape("path", {
        class: "scale-bar",
        d: `M${right + 5} ${foot}V${head}`,
        stroke: Draw.colors.ink,
        "stroke-width": 2.5,
      }),
      Draw.shape("text", { x: 4 - head, y: right + 12, transform: "rotate(-90)" }, `${spacing} µV`),
    );
    if (!recorded) return;
    const reach = roundUp(Math.max(spacing / 2, ...Draw.limits([recorded.y], 0).map(Math.abs)));
    Draw.lines(lower, {
      x: spread(xLimits, recorded.y),
      xLimits,
      xLabel,
      height: 100,
      title: `${recorded.label} as in the file (µV)`,
      series: [{ y: recorded.y, color: Draw.colors.blue, width: 0.8 }],
      yLimits: [-reach, reach],
      yTicks: [-reach, 0, reach].map((value) => tick(value, Draw.format(value))),
    });
  }

  return { CUT_COLOR, of, decode, inWords, shorten, readRows, isFlagged, isRejected, tellTime, stack };
})();
