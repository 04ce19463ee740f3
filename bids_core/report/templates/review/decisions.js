// The decisions about each result of this person: as they were in the last run, and as they are chosen now.
const Decisions = (() => {
  const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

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
      this.change({ thresholds: { ...this.now.thresholds, [detector]: value } });
    }

    // `include` is true, false, or null to leave it to the rules.
    setVerdict(include, reason) {
      this.change({ include, reason });
    }
  }

  const all = Page.data("decisions-data").map((described) => new Result(described));
  return { all, same, of: (id) => all.find((result) => result.id === id) };
})();
