// Excluding a person, the list of decisions, and saving them.
(() => {
  const { element } = Page;
  const { all } = Decisions;
  if (!all.length) return;
  const button = (text, onclick) => element("button", { type: "button", onclick }, text);
  const forms = new Map([...document.querySelectorAll(".choose-verdict")].map((form) => [form.dataset.result, form]));

  function connectVerdict(result) {
    const form = forms.get(result.id);
    const { include, reason, everywhere } = form.elements;
    let typed = result.now.reason;
    const show = () => {
      include.value = String(result.now.include);
      if (reason.value !== result.now.reason) reason.value = result.now.reason;
      reason.parentElement.hidden = result.now.include === null;
      reason.setCustomValidity(OverridesTable.lacksReason(result) ? "Say why. The reason goes into the results." : "");
      everywhere.hidden = result.now.include === null || all.every((other) => hasVerdictOf(other, result));
    };
    form.onsubmit = (event) => event.preventDefault();
    reason.oninput = () => result.setVerdict(result.now.include, (typed = reason.value));
    form.querySelector("fieldset").onchange = () => {
      const chosen = JSON.parse(include.value);
      const note = result.used.include === null ? result.used.reason : "";
      result.setVerdict(chosen, chosen === null ? note : result.now.reason || typed);
    };
    everywhere.onclick = () => {
      all.forEach((other) => other.setVerdict(result.now.include, result.now.reason));
      reason.focus();
    };
    for (const any of all) any.onChange(show);
    show();
  }

  const hasVerdictOf = (one, other) => one.now.include === other.now.include && one.now.reason === other.now.reason;

  // Each entry has a `text`. A new one has `undo`, and one in force has `takeBack`: the values that do that.
  function describeList(result, key, name, [more, fewer]) {
    const [now, used, automatic] = [result.now, result.used, result.automatic].map((choices) => choices[key]);
    const spell = (items) => items.join(", ") || "none";
    const takenBack = result.now.takenBack.filter((other) => other !== key);
    if (!result.isChanged(key) && !result.isTakenBack(key)) {
      const text = `${name}: ${spell(used)} (automatically: ${spell(automatic)})`;
      return result.overridden[key] && { text, takeBack: { [key]: automatic, takenBack: [...takenBack, key] } };
    }
    const [added, dropped] = [now.filter((item) => !used.includes(item)), used.filter((item) => !now.includes(item))];
    const changes = [added.length && `${more} ${spell(added)}`, dropped.length && `${fewer} ${spell(dropped)}`];
    const text = `${name}: ${changes.filter(Boolean).join("; ") || "left to the automatic choice"}`;
    return { text, key, added, dropped, undo: { [key]: used, takenBack } };
  }

  function describeParameters(result) {
    const { now, used, automatic, parameters } = result;
    const detectors = new Map(Object.keys(used.thresholds).map((name) => [Decisions.thresholdColumn(name), name]));
    return [...new Set([...detectors.keys(), ...Object.keys(parameters)])].map((column) => {
      const [name, inForce] = [detectors.get(column), parameters[column]];
      const takenBack = now.takenBack.filter((other) => other !== column);
      const setting = (value) => (Number.isFinite(value) ? { thresholds: { ...now.thresholds, [name]: value } } : {});
      const undo = { ...setting(used.thresholds[name]), takenBack };
      if (result.isTakenBack(column)) return { text: `${column}: as in the settings (${inForce.usual})`, undo };
      if (now.thresholds[name] !== used.thresholds[name]) {
        return { text: `Threshold of ${name}: ${now.thresholds[name]} µV in place of ${used.thresholds[name]}`, undo };
      }
      const takeBack = { ...setting(automatic.thresholds[name]), takenBack: [...takenBack, column] };
      if (!inForce) return null;
      const text = `${column}: ${inForce.cell} (in the settings: ${inForce.usual})`;
      return result.isHeld(column) ? { text: `${text}. The chosen components depend on it` } : { text, takeBack };
    });
  }

  function describeVerdict(result) {
    const { now, used } = result;
    const word = { true: "Included", false: "Excluded", null: now.reason ? "Note" : "Included or not" }[now.include];
    const text = `${word}: ${now.reason || (now.include === null ? "as the rules decide" : "the reason is missing")}`;
    if (result.isChanged("include") || result.isChanged("reason")) {
      return { text, undo: { include: used.include, reason: used.reason } };
    }
    return now.reason && { text, takeBack: { include: null, reason: "" } };
  }

  function describe(result) {
    const components = describeList(result, "removed", "Removed components", ["remove", "keep"]);
    const channels = describeList(result, "bad", "Bad channels", ["add", "no longer"]);
    const measured = channels?.added?.filter((name) => result.measured.includes(name)) ?? [];
    if (measured.length) channels.text += `. ${measured.join(", ")} is measured, so this excludes the person`;
    return [describeVerdict(result), components, channels, ...describeParameters(result)].filter(Boolean);
  }

  // Decisions are made per component. Another one from the same recording is offered the same change.
  function offerToOthers(result, { key, added, dropped }) {
    const [has, set] = key === "bad" ? ["isBad", "setBad"] : ["isRemoved", "setRemoved"];
    const changes = [...added.map((item) => [item, true]), ...dropped.map((item) => [item, false])];
    const fits = (other, item) =>
      key === "bad" ? other.scalp.includes(item) : other.decomposition === result.decomposition;
    return all.flatMap((other) => {
      const missing = changes.filter(([item, value]) => fits(other, item) && other[has](item) !== value);
      if (other.recording !== result.recording || !missing.length) return [];
      return button(`Also in ${other.title}`, () => missing.forEach((change) => other[set](...change)));
    });
  }

  const unchangedTable = OverridesTable.write(all.map((result) => Object.create(result, { now: { value: result.used } })));
  let { savedTable } = Decisions;
  const isUnsaved = () => OverridesTable.write(all) !== (savedTable ?? unchangedTable);

  function list() {
    const host = document.getElementById("decisions-list");
    const entries = all.flatMap((result) => describe(result).map((entry) => ({ result, ...entry })));
    const focused = [...host.querySelectorAll("button")].indexOf(document.activeElement);
    host.replaceChildren(
      ...entries.map(({ result, ...entry }) =>
        element(
          "li",
          {},
          element("span", { class: entry.undo ? "badge" : "badge overridden" }, entry.undo ? "new" : "in force"),
          element("strong", {}, result.title),
          element("span", {}, entry.text),
          entry.undo ? button("Undo", () => result.change(entry.undo)) : "",
          entry.takeBack ? button("Take back", () => result.change(entry.takeBack)) : "",
          ...(entry.key ? offerToOthers(result, entry) : []),
        ),
      ),
    );
    if (!entries.length) host.append(element("li", {}, "All are automatic."));

    const n = entries.filter(({ undo }) => undo).length;
    const state = document.getElementById("decisions-state");
    const progress = isUnsaved() ? ", not saved" : n ? ", saved" : "";
    state.textContent = `${n || "No"} change${n === 1 ? "" : "s"}${progress}`;
    state.parentElement.classList.toggle("unsaved", isUnsaved());
    if (focused >= 0) (host.querySelectorAll("button")[focused] ?? state).focus();
  }

  function update() {
    Decisions.remember(savedTable);
    list();
  }

  document.getElementById("save-decisions").onclick = () => {
    const incomplete = all.find(OverridesTable.lacksReason);
    if (incomplete) return forms.get(incomplete.id).reportValidity();
    savedTable = OverridesTable.write(all);
    const href = URL.createObjectURL(new Blob([savedTable], { type: "text/tab-separated-values" }));
    element("a", { href, download: `${all[0].row.participant_id}_overrides.tsv` }).click();
    update();
  };
  addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());

  for (const result of all) {
    connectVerdict(result);
    result.onChange(update);
  }
  list();
})();
