// Waves that show their values under the pointer, beside a map of that moment. The data is from explorer.py.
for (const host of document.querySelectorAll(".explorer")) {
  const [plotHost, mapHost, scale] = [".lines", ".map", ".scale"].map((name) => host.querySelector(name));
  const [siteChoice, waveChoice] = host.querySelectorAll("select");
  let index;

  function drawMap(data) {
    const { places, step, values } = data.maps;
    const rows = values[waveChoice.selectedIndex];
    const frame = Math.min(Math.round(index / step), rows[0].length - 1);
    // One scale for all times, so that the colours can be compared.
    const limit = Math.max(...Draw.limits(rows, 0).map(Math.abs));
    const label = `at ${Draw.format(data.times[frame * step], 0)} ms`;
    Draw.map(mapHost, { sites: places, values: rows.map((row) => row[frame]), limit, size: 170, label: `Topography ${label}`, showSites: true });
    const colors = [-1, -0.5, 0, 0.5, 1].map((share) => `rgb(${Draw.tint(share)})`);
    const bar = Page.element("span", { class: "bar", style: `background: linear-gradient(to right, ${colors})` });
    scale.replaceChildren(Page.element("div", {}, label), Draw.format(-limit, 1), bar, `${Draw.format(limit, 1)} µV`);
  }

  function draw() {
    const data = Page.data(host.dataset.source);
    const [from, to] = data.window;
    const { palette, ink } = Draw.colors;
    const series = data.labels.map((label, wave) => ({
      label,
      y: data.lines[wave][siteChoice.selectedIndex],
      color: wave === data.scored ? ink : palette[wave % palette.length],
      dash: wave !== data.scored && (wave + Math.floor(wave / palette.length)) % 2 ? "6 2" : null,
    }));
    const plot = Draw.lines(plotHost, {
      x: data.times,
      series,
      xLabel: "Time (ms)",
      yLabel: "Amplitude (µV)",
      yLimits: Draw.limits([[-1, 1], ...series.map(({ y }) => y)]),
      height: 230,
      shades: [{ from, to }],
      negativeUp: data.negativeUp,
      readout: true,
      onPoint(pointed) {
        index = pointed;
        if (data.maps) drawMap(data);
      },
    });
    plot.point(index ?? data.times.findLastIndex((time) => time <= (from + to) / 2));
  }

  host.addEventListener("change", Page.whenShown(plotHost, draw));
}
