// The decisions about each result of this person: as they were in the last run, and as they are chosen now.
const Decisions = (() => {
  const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);
  const thresholdColumn = (detector) => `${detector.toLowerCase()}_threshold_uv`;

  class Result {
    constructor(described) {
      Object.assign(this, described); // see report/review/decisions.py
      this.now = structuredClone(this.used);
      this.listeners = [];
    }

    onChange(listener) {
      this.listeners.push(listener);
    }

    change(values) {
      const before = this.now;
      this.now = { ...before, ...values };
      if (!same(before, this.now)) for (const listener of this.listeners) listener(this);
    }

    isChanged(key) {
      return !same(this.now[key], this.used[key]);
    }

    // `key` is "removed", "bad", or a parameter's column.
    isTakenBack(key) {
      return this.now.takenBack.includes(key) && !this.isHeld(key);
    }

    // Other training data would give another decomposition, in which the chosen numbers mean nothing.
    isHeld(column) {
      return column.startsWith("training_") && this.choosesComponents();
    }

    choosesComponents() {
      // Left to itself, this release would not fit the decomposition of 0.1.0 that is shown.
      const keepsFormer = this.formerTraining && this.isChanged("removed") && !this.isTakenBack("removed");
      return keepsFormer || this.departs("removed");
    }

    // Whether the next run must be told the list "removed" or "bad", rather than find it by itself.
    departs(key) {
      if (!this.isChanged(key) && !this.isTakenBack(key)) return this.overridden[key];
      return !same(this.now[key], this.automatic[key]);
    }

    isRemoved(number) {
      return this.now.removed.includes(number);
    }

    setRemoved(number, isRemoved) {
      const others = this.now.removed.filter((other) => other !== number);
      this.change({ removed: isRemoved ? [...others, number].sort((a, b) => a - b) : others });
    }

    isBad(name) {
      return this.now.bad.includes(name);
    }

    setBad(name, isBad) {
      this.change({ bad: this.scalp.filter((other) => (other === name ? isBad : this.isBad(other))) });
    }

    threshold(detector) {
      return this.now.thresholds[detector];
    }

    // With null, or anything else that is no threshold, it is as in the last run.
    setThreshold(detector, microvolts) {
      const value = Number.isFinite(microvolts) && microvolts > 0 ? microvolts : this.used.thresholds[detector];
      const takenBack = this.now.takenBack.filter((key) => key !== thresholdColumn(detector));
      this.change({ thresholds: { ...this.now.thresholds, [detector]: value }, takenBack });
    }

    // `include` is true, false, or null to leave it to the rules.
    setVerdict(include, reason) {
      this.change({ include, reason });
    }
  }

  const described = Page.data("decisions-data");
  const all = described.map((own) => new Result(own));

  // The browser remembers the choices until a run changes the result. Without that, a phone that closes the page
  // would lose them, and a second file from a page that was opened again would lack those of the first.
  const storageKey = `bids-core ${location.pathname}`;

  function remember(savedTable) {
    const results = all.map(({ now }, i) => ({ now, basis: described[i] }));
    try {
      localStorage.setItem(storageKey, JSON.stringify({ results, savedTable }));
    } catch {
      // Storage is switched off. The warning on leaving remains.
    }
  }

  function recall() {
    try {
      return JSON.parse(localStorage.getItem(storageKey));
    } catch {
      return null;
    }
  }

  const recalled = recall();
  const choices = described.map((own) => recalled?.results?.find(({ basis }) => same(basis, own))?.now);
  all.forEach((result, i) => (result.now = choices[i] ?? result.now));
  const isCurrent = choices.every(Boolean) || all.some(({ now, used }) => !same(now, used));
  const savedTable = isCurrent ? recalled?.savedTable : undefined;
  // What a run has used is forgotten, or it would return once a later run has undone it.
  if (recalled) remember(savedTable);

  return {
    all,
    same,
    remember,
    savedTable,
    of: (id) => all.find((result) => result.id === id),
    thresholdColumn,
  };
})();
