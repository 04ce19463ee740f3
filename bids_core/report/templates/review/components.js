// Looking at ICA components, and previewing another choice of them. The data come from report/review/components.py.
const Components = (() => {
  const { element } = Page;
  const { colors, format } = Draw;
  const dataOf = (result) => Page.data(`${result.id}-ica-data`);
  const LAST_RUN = { color: colors.faint, width: 3 };
  const conditionStyle = (i) => ({ color: colors.palette[i % colors.palette.length], width: 1.2, dash: i % 2 ? "5 2" : null });

  // What a signal of the last run becomes with the components chosen now. `added(i)` is component i + 1's part in it.
  function follow(result, signal, added) {
    const changed = Float64Array.from(signal);
    dataOf(result).components.forEach((_, i) => {
      const sign = result.used.removed.includes(i + 1) - result.isRemoved(i + 1);
      if (sign) added(i).forEach((value, sample) => (changed[sample] += sign * value));
    });
    return changed;
  }

  const times = (row, factor) => Float64Array.from(row, (value) => value * factor);

  function previewWaves(result) {
    return dataOf(result).erp.waves.map((own) => ({
      ...own,
      now: follow(result, own.wave, (i) => own.added[i]),
      amplitudeNow: follow(result, own.amplitude, (i) => own.addedAmplitudes[i])[0],
    }));
  }

  function previewLocked(result, { after, patterns, sources }) {
    return after.map((row, place) => follow(result, row, (i) => times(sources[i], patterns[place][i])));
  }

  function drawLocked(host, result, index) {
    const locked = dataOf(result).locked[index];
    const [eog, ...sites] = previewLocked(result, locked);
    const series = [
      ...sites.map((y) => ({ y, color: colors.palette[5], width: 0.5 })),
      { y: locked.before, label: `${locked.eog} uncorrected`, color: colors.vermilion },
      { y: locked.after[0], ...LAST_RUN },
      { y: eog, label: "corrected" },
      { y: [], label: sites.length ? "scalp sites" : "", color: colors.palette[5] },
    ];
    Draw.lines(host, { x: locked.times, series, title: locked.title, xLabel: "Time (ms)", yLabel: "µV" });
  }

  function drawWaves(host, result, series, title) {
    const { times: x, window: [from, to], negativeUp } = dataOf(result).erp;
    Draw.lines(host, { x, series, title, negativeUp, shades: [{ from, to }], xLabel: "Time (ms)", yLabel: "µV", readout: true });
  }

  function drawErp(host, result) {
    const waves = previewWaves(result);
    const scored = waves.find(({ isScored }) => isScored);
    const series = waves.map(({ now, label, isScored }, i) =>
      isScored ? { y: now, label } : { y: now, label, ...conditionStyle(i) },
    );
    const behind = scored ? [{ y: scored.wave, ...LAST_RUN }] : [];
    drawWaves(host, result, [...behind, ...series], `ERP at ${dataOf(result).erp.site}`);
    if (!scored) return;
    const lastRun = result.isChanged("removed") ? ` (last run: ${format(scored.amplitude[0], 2)})` : "";
    host.append(element("p", { class: "score" }, `Mean amplitude: ${format(scored.amplitudeNow, 2)} µV${lastRun}`));
  }

  // For the blind view: the mean of the parent waves says nothing of their difference.
  function drawPooledErp(host, result) {
    const parents = previewWaves(result).filter(({ isScored }) => !isScored);
    if (!dataOf(result).erp.canPool) return host.replaceChildren(element("p", { class: "small" }, "The blind view hides the ERP."));
    const mean = (key) => parents[0][key].map((_, i) => parents.reduce((sum, own) => sum + own[key][i], 0) / parents.length);
    const series = [{ y: mean("wave"), ...LAST_RUN }, { y: mean("now"), label: "mean of the conditions" }];
    drawWaves(host, result, series, `ERP at ${dataOf(result).erp.site}`);
  }

  function previewGaze(result, index) {
    const { sources, eogs } = dataOf(result).gaze;
    const { waves, weights } = eogs[index];
    return waves.map((wave, bin) => follow(result, wave, (i) => times(sources[bin][i], weights[i])));
  }

  function drawGaze(host, result, index) {
    const { labels, eogs } = dataOf(result).gaze;
    const now = previewGaze(result, index).map((y, bin) => ({ y, label: labels[bin], ...conditionStyle(bin) }));
    const behind = result.isChanged("removed") ? eogs[index].waves.map((y) => ({ y, ...LAST_RUN })) : [];
    drawWaves(host, result, [...behind, ...now], `${eogs[index].name} in the trials, corrected`);
  }

  function drawEog(host, result, index) {
    const { times: x, courses, eogs } = dataOf(result).excerpt;
    const { name, before, after, weights } = eogs[index];
    const series = [
      { y: before, label: "uncorrected", color: colors.vermilion, width: 0.8 },
      { y: follow(result, after, (i) => times(courses[i], weights[i])), label: "corrected", width: 0.8 },
    ];
    Draw.lines(host, { x, series, title: `${name}, in the segment of the time course`, yLabel: "µV", height: 110 });
  }

  function drawChosen(panel, result, number) {
    const { sites, patterns, components, spectra, excerpt } = dataOf(result);
    const part = (name) => panel.querySelector(name);
    const { largestAt } = components[number - 1];
    const label = `Topography of component ${number}`;
    if (sites) Draw.map(part(".map"), { sites, values: patterns[number - 1], size: 160, showSites: true, label });
    if (!excerpt) return;
    const spectrum = spectra[number - 1];
    if (spectrum.length) {
      const axes = { x: spectrum.map((_, i) => i + 1), xLabel: "Frequency (Hz)", yLabel: "dB re 1 µV", height: 150 };
      Draw.lines(part(".spectrum"), { ...axes, series: [{ y: spectrum }], title: "Spectrum" });
    }
    const axes = { x: excerpt.times, xLabel: "Time in the recording (s)", yLabel: "µV", height: 150 };
    const series = [{ y: excerpt.courses[number - 1], width: 0.8 }];
    Draw.lines(part(".course"), { ...axes, series, title: `Time course of component ${number}, at ${largestAt}` });
  }

  function build(panel, result) {
    const { sites, patterns, components, locked = [], erp, gaze, excerpt } = dataOf(result);
    const part = (name) => panel.querySelector(name);
    const checkbox = part(".decide input");
    let chosen = result.now.removed[0] ?? 1;

    const tiles = components.map((_, i) => {
      const choose = () => {
        chosen = i + 1;
        show();
        drawChosen(panel, result, chosen);
      };
      const attributes = { type: "radio", name: `${result.id}-component`, "aria-label": `Component ${i + 1}` };
      const radio = element("input", { ...attributes, checked: i + 1 === chosen, onchange: choose });
      const map = element("span");
      if (sites) Draw.map(map, { sites, values: patterns[i], size: 58 });
      return element("label", {}, radio, map, element("span", { class: "caption" }));
    });
    part(".choices").append(...tiles);

    function show() {
      tiles.forEach((tile, i) => {
        const state = result.isRemoved(i + 1) ? " removed" : components[i].isNearMiss ? " near miss" : "";
        tile.lastChild.textContent = `${i + 1}${state}`;
        tile.classList.toggle("removed", result.isRemoved(i + 1));
      });
      checkbox.checked = result.isRemoved(chosen);
      checkbox.nextElementSibling.textContent = `Remove component ${chosen}`;
      const automatic = result.automatic.removed.includes(chosen) ? "removed" : "kept";
      part(".facts").textContent = `Automatically ${automatic}; ${components[chosen - 1].facts.join(", ").replaceAll(" = ", "\u00a0=\u00a0")}.`;
    }

    // All places are made before any is drawn in, since they share the width.
    const previews = [];
    const add = (where, draw, attributes) => previews.push([part(where).appendChild(element("div", attributes)), draw]);
    if (erp) add(".previews", (host) => drawErp(host, result), { class: "erp effect" });
    if (erp) add(".previews", (host) => drawPooledErp(host, result), { class: "erp blind-only" });
    locked.forEach((_, i) => add(".previews", (host) => drawLocked(host, result, i), { class: "locked" }));
    if (erp) gaze?.eogs.forEach((_, i) => add(".previews", (host) => drawGaze(host, result, i), { class: "effect" }));
    excerpt?.eogs.forEach((_, i) => add(".eogs", (host) => drawEog(host, result, i)));

    checkbox.onchange = () => result.setRemoved(chosen, checkbox.checked);
    show();
    return () => {
      show();
      drawChosen(panel, result, chosen);
      for (const [host, draw] of previews) if (host.clientWidth) draw(host);
    };
  }

  for (const panel of document.querySelectorAll(".ica")) {
    const result = Decisions.of(panel.dataset.result);
    let draw;
    const refresh = Page.whenShown(panel, () => (draw ??= build(panel, result))());
    let removed = result.now.removed;
    result.onChange(() => {
      if (removed !== result.now.removed) refresh();
      removed = result.now.removed;
    });
    addEventListener("resize", refresh); // the blind view swaps previews, and keeps the width
  }

  return { previewWaves, previewLocked, previewGaze };
})();
