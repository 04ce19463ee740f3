// What every script needs: the page's data, making elements, drawing late, and folds that open when they must.
const Page = (() => {
  const parsed = new Map();
  const drawings = new Map();

  function decode(text, Type) {
    const characters = atob(text);
    const bytes = new Uint8Array(characters.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
    return new Type(bytes.buffer);
  }

  // The inverse of `pack` in embedding.py: nested arrays, whose rows are Float32Arrays.
  function unpack({ shape, bits, base64, steps }) {
    let values = decode(base64, { 8: Int8Array, 16: Int16Array, 32: Float32Array }[bits]);
    if (bits < 32) {
      const [counts, sizes, length, unknown] = [values, decode(steps, Float32Array), shape.at(-1), -(2 ** (bits - 1))];
      values = new Float32Array(counts.length).map((_, i) =>
        counts[i] === unknown ? NaN : counts[i] * sizes[Math.floor(i / length)],
      );
    }
    let start = 0;
    const nest = ([length, ...inner]) =>
      inner.length ? Array.from({ length }, () => nest(inner)) : values.subarray(start, (start += length));
    return nest(shape);
  }

  function data(id) {
    if (!parsed.has(id)) {
      const revive = (_, value) => (value?.shape && typeof value.base64 === "string" ? unpack(value) : value);
      parsed.set(id, JSON.parse(document.getElementById(id).textContent, revive));
    }
    return parsed.get(id);
  }

  // Strings become text, never markup. A function is a listener, as in { onclick }.
  function element(tag, attributes = {}, ...children) {
    const made = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) {
      if (typeof value === "function") made[name] = value;
      else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : value);
    }
    made.append(...children);
    return made;
  }

  function update(host) {
    if (host.closest("details:not([open])") || !host.clientWidth) return;
    for (const drawing of drawings.get(host).filter(({ width }) => width !== host.clientWidth)) {
      drawing.width = host.clientWidth;
      drawing.draw();
    }
  }

  const near = new Set();
  const nearing = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) near[isIntersecting ? "add" : "delete"](target);
      near.forEach(update);
    },
    { rootMargin: "400px" },
  );
  addEventListener("resize", () => near.forEach(update));
  const updateWithin = (fold) => [...drawings.keys()].filter((host) => fold.contains(host)).forEach(update);
  addEventListener("toggle", ({ target }) => updateWithin(target), true);

  // Draws when the host comes near the screen, is unfolded, changes its width, or is printed.
  // Returns a function that draws anew.
  function whenShown(host, draw) {
    const drawing = { draw, width: null };
    drawings.set(host, [...(drawings.get(host) ?? []), drawing]);
    nearing.observe(host);
    return () => {
      if (drawing.width === null) return;
      drawing.width = 0;
      update(host);
    };
  }

  let openedToPrint = [];
  addEventListener("beforeprint", () => {
    openedToPrint = [...document.querySelectorAll("details:not([open])")];
    for (const fold of openedToPrint) fold.open = true;
    for (const host of drawings.keys()) update(host);
  });
  addEventListener("afterprint", () => openedToPrint.forEach((fold) => (fold.open = false)));

  function reveal(target) {
    for (let fold = target; (fold = fold?.closest("details")); fold = fold.parentElement) fold.open = true;
  }
  const revealLinked = (hash) => reveal(document.getElementById(decodeURIComponent(hash.slice(1))));
  addEventListener("DOMContentLoaded", () => revealLinked(location.hash));
  addEventListener("click", ({ target }) => revealLinked(target.closest?.("a[href^='#']")?.hash ?? ""));

  return { data, element, whenShown, reveal };
})();
