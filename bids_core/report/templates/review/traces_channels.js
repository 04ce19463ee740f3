// Each channel among its neighbours, and the boxes that mark it as bad.
document.querySelectorAll(".traces-channels").forEach((host) => {
  const MOST_CARDS = 24;
  const MOMENTS = {
    fault: "Its first signal loss",
    largest: "Largest beside the others",
    smallest: "Smallest beside the others",
  };
  const decisions = Decisions.of(host.dataset.result);
  const find = (name) => host.querySelector(`.traces-${name}`);
  const redrawings = [];

  function makeBox(name, words, attributes) {
    const onchange = ({ target }) => decisions.setBad(name, target.checked);
    const box = Page.element("input", {
      type: "checkbox",
      value: name,
      checked: decisions.isBad(name),
      onchange,
      ...attributes,
    });
    return Page.element("label", {}, box, " ", words);
  }

  function drawExcerpt(place, traces, { channel, neighbours }, excerpt, kind) {
    const [analysed, recorded] = [excerpt.analysed, excerpt.recorded].map(Traces.readRows);
    const seconds = (sample) => sample / traces.sfreq;
    Traces.stack(place, {
      rows: [channel, ...neighbours]
        .filter((own) => analysed.has(own))
        .map((own) => ({ label: traces.names[own], y: analysed.get(own), isMarked: own === channel })),
      recorded: recorded.has(channel) && { label: traces.names[channel], y: recorded.get(channel) },
      spacing: Number(find("scale").value),
      xLimits: [excerpt.start, excerpt.stop - 1].map(seconds),
      xLabel: "Time (s)",
      title: `${kind}, from ${Traces.tellTime(traces, excerpt.start)}`,
      shades: excerpt.boundaries.map((sample) => ({
        from: seconds(sample),
        to: seconds(sample),
        color: Draw.colors.ink,
      })),
    });
  }

  function drawExcerpts(row, traces, view) {
    const typical = traces.typical.map((excerpt) => [excerpt, "A typical segment"]);
    const own = Object.entries(view.excerpts).map(([moment, excerpt]) => [excerpt, MOMENTS[moment]]);
    const shown = [...own, ...typical].slice(0, Math.max(2, own.length + 1));
    row.replaceChildren(...shown.map(() => Page.element("div")));
    shown.forEach(([excerpt, kind], i) => drawExcerpt(row.children[i], traces, view, excerpt, kind));
  }

  function makeCard(traces, view) {
    const name = traces.names[view.channel];
    const state = view.bad
      ? "Bad in the last run"
      : view.doubts.length
        ? "Suspicious, but kept"
        : "Nothing was found against it";
    const found = [view.bad, ...view.doubts].filter(Boolean).join("; ");
    const role = traces.overview.channels.includes(view.channel) ? "EOG" : "only the reference";
    const head = decisions.scalp.includes(name)
      ? makeBox(name, `Mark ${name} as bad`)
      : Page.element("strong", {}, `${name} (${role}). `);
    const caveat = decisions.measured.includes(name) ? " It is measured, so marking it excludes the person." : "";
    const words = Page.element("p", {}, head, found ? `${state}: ${found}.` : `${state}.`, caveat);
    return Page.element("div", { class: "traces-card" }, words, Page.element("div", { class: "traces-excerpts" }));
  }

  function addTraces(traces) {
    const doubted = traces.channels.filter(({ bad, doubts }) => bad || doubts.length);
    doubted.sort((a, b) => !a.bad - !b.bad || b.doubts.length - a.doubts.length);
    for (const view of doubted.slice(0, MOST_CARDS)) {
      const row = find("doubted").appendChild(makeCard(traces, view)).lastChild;
      redrawings.push(Page.whenShown(row, () => drawExcerpts(row, traces, view)));
    }
    const others = doubted.slice(MOST_CARDS).map(({ channel }) => traces.names[channel]);
    if (others.length)
      find("doubted").append(
        Page.element("p", {}, `Also bad or suspicious, and to be chosen below: ${others.join(", ")}.`),
      );
    if (!doubted.length) find("doubted").append(Page.element("p", {}, "None."));

    const options = traces.channels.map(({ channel, bad, doubts }) =>
      Page.element("option", {}, traces.names[channel] + (bad ? " (bad)" : doubts.length ? " (suspicious)" : "")),
    );
    find("pick").append(...options);
    find("pick").onchange = Page.whenShown(find("picked"), () => {
      const view = traces.channels[find("pick").selectedIndex];
      find("picked").replaceChildren(makeCard(traces, view));
      drawExcerpts(find("picked").firstChild.lastChild, traces, view);
    });
    find("scale").onchange = () => [...redrawings, find("pick").onchange].forEach((redraw) => redraw());
  }

  find("marks").append(
    ...decisions.scalp.map((name) => makeBox(name, name, { "data-channel": name, "aria-label": `${name} is bad` })),
  );
  // One stop for Tab, in place of one for each of 128 channels. The arrow keys move between them.
  const marks = [...find("marks").querySelectorAll("input")];
  const stopAt = (chosen) => marks.forEach((box) => (box.tabIndex = box === chosen ? 0 : -1));
  stopAt(marks[0]);
  find("marks").addEventListener("focusin", ({ target }) => stopAt(target));
  find("marks").onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
    if (!step || event.altKey) return;
    event.preventDefault();
    marks.at((marks.indexOf(event.target) + step) % marks.length).focus();
  };
  decisions.onChange(() => {
    for (const box of host.querySelectorAll("input[type=checkbox]")) box.checked = decisions.isBad(box.value);
  });
  const traces = Traces.of(decisions.id);
  if (traces) addTraces(traces);
});
