// The thresholds, how many epochs they would reject, and the trials with what flagged them.
document.querySelectorAll(".traces-trials").forEach((host) => {
  const PER_PAGE = 6;
  const STRETCHES = { marked_bad: "touches a segment that is marked as bad", boundary: "contains a boundary" };
  const decisions = Decisions.of(host.dataset.result);
  const traces = Traces.of(decisions.id);
  const find = (name) => host.querySelector(`.traces-${name}`);
  const inputs = [...host.querySelectorAll("input[data-detector]")];

  function showThreshold(input) {
    input.value = decisions.threshold(input.dataset.detector);
    input.removeAttribute("aria-invalid");
  }
  for (const input of inputs) {
    input.oninput = () => {
      decisions.setThreshold(input.dataset.detector, input.valueAsNumber);
      input.setAttribute("aria-invalid", !(input.valueAsNumber > 0));
    };
    input.onblur = () => showThreshold(input);
  }
  inputs.forEach(showThreshold);
  decisions.onChange(() => inputs.filter((input) => input !== document.activeElement).forEach(showThreshold));
  if (!traces) return;

  const epochs = [...traces.zeros.keys()];
  const wasRejected = (epoch) => Traces.isRejected(traces, epoch, decisions.used.thresholds);
  const isRejected = (epoch) => Traces.isRejected(traces, epoch, decisions.now.thresholds);
  const isChanged = () => !Decisions.same(decisions.now.thresholds, decisions.used.thresholds);
  const findDetector = (name) => traces.detectors.find((detector) => detector.name === name);
  const listStretches = (epoch) => traces.epochs.stretch_names.filter((_, bit) => traces.stretches[epoch] & (1 << bit));

  function count() {
    const [before, now] = [wasRejected, isRejected].map((test) => epochs.filter(test).length);
    const share = `${now} of ${epochs.length} epochs (${((100 * now) / epochs.length).toFixed(1)}%)`;
    const repairs = "repairs" in host.dataset ? " But the next run chooses its repairs anew, and may keep more." : "";
    find("count").textContent = isChanged()
      ? `${share} would be rejected, in place of ${before}.${repairs}`
      : `${share} were rejected.`;
    find("caveat").hidden = !isChanged();
    for (const input of inputs) {
      const [detector, cell] = [
        findDetector(input.dataset.detector),
        input.closest("tr").querySelector(".traces-flagged"),
      ];
      cell.textContent = epochs.filter((epoch) =>
        Traces.isFlagged(detector, epoch, decisions.threshold(detector.name)),
      ).length;
    }
  }

  function tellState(epoch) {
    if (wasRejected(epoch) === isRejected(epoch)) return isRejected(epoch) ? "rejected" : "accepted";
    return isRejected(epoch) ? "would be rejected" : "would be accepted";
  }

  function tellLimit({ name, rejects, lower_threshold_uv }, value, thresholds) {
    const limit = rejects === "beyond" && value < 0 ? (lower_threshold_uv ?? -thresholds[name]) : thresholds[name];
    return `limit ${Draw.format(limit)} µV`;
  }

  function tellCause({ kind, name, n_channels, channels, values_uv }) {
    const named = channels.map(
      (channel, i) => traces.names[channel] + (i in values_uv ? `\u00a0${Draw.format(values_uv[i], 1)}\u00a0µV` : ""),
    );
    const places = named.join(", ") + (n_channels > named.length ? ` and ${n_channels - named.length} more` : "");
    if (kind === "fault") return `${name}: ${places}`;
    return `${Traces.inWords(name)} (${tellLimit(findDetector(name), values_uv[0], decisions.used.thresholds)}): ${places}`;
  }

  // What the thresholds as they are now would reject it for, each detector with its worst channel.
  function tellReasons(epoch) {
    const flagging = traces.detectors.filter((one) => Traces.isFlagged(one, epoch, decisions.threshold(one.name)));
    const tell = (one) =>
      `${Traces.inWords(one.name)} (${tellLimit(one, one.values[epoch], decisions.now.thresholds)}): ` +
      `${traces.names[one.channels[epoch]]} ${Draw.format(one.values[epoch], 1)} µV`;
    return [...flagging.map(tell), ...listStretches(epoch).map((name) => STRETCHES[name] ?? `a channel is ${name}`)];
  }

  function makeCard({ epoch, causes }) {
    const badge = Page.element("span", { class: `badge ${isRejected(epoch) ? "" : "usable"}` }, tellState(epoch));
    const head = [
      Page.element("strong", {}, `Epoch ${epoch + 1}`),
      ` at ${Traces.tellTime(traces, traces.zeros[epoch])} `,
      badge,
    ];
    let lines = [...causes.map(tellCause), ...listStretches(epoch).flatMap((name) => STRETCHES[name] ?? [])];
    if (isChanged())
      lines = [`Last run: ${lines.join("; ")}`, `Now: ${tellReasons(epoch).join("; ") || "within every limit"}`];
    const words = [head, ...lines.map((line) => [line])].map((parts) => Page.element("p", {}, ...parts));
    return Page.element("div", { class: "traces-card", "data-epoch": epoch + 1 }, ...words, Page.element("div"));
  }

  function drawTrial(place, { causes, flagged, interpolated, analysed, recorded }) {
    const { first_offset, n_samples } = traces.epochs;
    const label = (channel) =>
      traces.names[channel].replace(/_uncorrected$/, "*") + (interpolated.includes(channel) ? "†" : "");
    const read = (rows) =>
      [...Traces.readRows(rows)].map(([channel, y]) => ({ channel, y, isMarked: flagged.includes(channel) }));
    const periods = causes.filter(({ kind }) => kind === "detector").map(({ name }) => findDetector(name).period_ms);
    Traces.stack(place, {
      rows: read(analysed).map((row) => ({ ...row, label: label(row.channel) })),
      recorded: read(recorded).map((row) => ({ ...row, label: traces.names[row.channel] }))[0],
      spacing: Number(find("scale").value),
      xLimits: [first_offset, first_offset + n_samples - 1].map((sample) => (1000 * sample) / traces.sfreq),
      xLabel: "Time (ms)",
      shades: periods.filter(Boolean).map(([from, to]) => ({ from, to, color: "#00000012" })),
    });
  }

  function addGallery() {
    const { shown, stretch_names } = traces.epochs;
    const rejected = shown.filter(({ is_rejected }) => is_rejected);
    const groups = [
      ["rejected", rejected],
      ...traces.detectors.map((one) => [
        Traces.inWords(one.name),
        rejected.filter(({ epoch }) => Traces.isFlagged(one, epoch, one.threshold_uv)),
      ]),
      ...stretch_names.map((name) => [
        Traces.inWords(name),
        rejected.filter(({ epoch }) => listStretches(epoch).includes(name)),
      ]),
      ["accepted, near a limit", shown.filter(({ is_rejected }) => !is_rejected)],
    ].filter(([, views]) => views.length);
    find("filter").append(...groups.map(([name, views]) => Page.element("option", {}, `${name} (${views.length})`)));
    let first = 0;
    const chosen = () => groups[find("filter").selectedIndex][1];
    const redraw = Page.whenShown(find("gallery"), () => {
      const views = chosen().slice(first, first + PER_PAGE);
      find("gallery").replaceChildren(...views.map(makeCard));
      views.forEach((view, i) => drawTrial(find("gallery").children[i].lastChild, view));
      find("place").textContent = `${first + 1} to ${first + views.length} of ${chosen().length}`;
      find("previous").setAttribute("aria-disabled", first === 0);
      find("next").setAttribute("aria-disabled", first + PER_PAGE >= chosen().length);
    });
    function turnTo(place) {
      if (place >= 0 && place < chosen().length) first = place;
      redraw();
    }
    find("previous").onclick = () => turnTo(first - PER_PAGE);
    find("next").onclick = () => turnTo(first + PER_PAGE);
    find("filter").onchange = () => turnTo(0);
    find("scale").onchange = redraw;
    decisions.onChange(redraw);
  }

  function list() {
    const row = (tag, cells) => Page.element("tr", {}, ...cells.map((cell) => Page.element(tag, {}, cell)));
    const body = Page.element("tbody");
    for (const epoch of epochs.filter((one) => wasRejected(one) || isRejected(one))) {
      body.append(
        row("td", [
          epoch + 1,
          Traces.tellTime(traces, traces.zeros[epoch]),
          tellState(epoch),
          tellReasons(epoch).join("; "),
        ]),
      );
    }
    const head = Page.element(
      "thead",
      {},
      row("th", ["Epoch", "Time", "State", "Why, with each detector's worst channel"]),
    );
    find("list").lastChild.replaceChildren(Page.element("table", {}, head, body));
  }

  count();
  decisions.onChange(count);
  decisions.onChange(Page.whenShown(find("list").lastChild, list));
  if (find("gallery")) addGallery();
});
