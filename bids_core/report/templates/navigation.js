// The blind view, and the way from one person to the next. Both are kept in the address, as ?blind&queue=07,02.
// This runs in the head, so that nothing hidden is ever painted.
(() => {
  const given = new URLSearchParams(location.search);
  // Only the group's page hands out a queue, and only of pages that exist.
  const queue = given.get("queue")?.split(",").filter((label) => /^[A-Za-z0-9+]+$/.test(label));
  const labelOf = (path) => decodeURIComponent(path).match(/sub-([A-Za-z0-9+]+)\.html$/)?.[1];
  const isBlind = () => document.documentElement.classList.contains("blind");
  const query = (labels) =>
    [isBlind() && "blind", labels && `queue=${labels.map(encodeURIComponent)}`].filter(Boolean).join("&");

  function setBlind(on) {
    document.documentElement.classList.toggle("blind", on);
    document.getElementById("blind-view")?.setAttribute("aria-pressed", on);
    const address = new URL(location);
    address.search = query(queue);
    if (address.hash === "#blind") address.hash = "";
    if (address.href !== location.href) history.replaceState(null, "", address);
    dispatchEvent(new Event("resize"));
  }
  if (given.has("blind") || location.hash === "#blind") setBlind(true);
  addEventListener("hashchange", () => location.hash === "#blind" && setBlind(true));

  function followQueue() {
    const place = queue.indexOf(labelOf(location.pathname));
    const slot = document.getElementById("next");
    const link = (href, text, rel = "") => Object.assign(document.createElement("a"), { href, textContent: text, rel });
    slot.before(link("group.html#needs-a-look", "Group"));
    if (place < 0) return;
    const next = queue[place + 1];
    slot.replaceChildren(`${place + 1} of ${queue.length} `, next ? link(`sub-${next}.html`, `Next: sub-${next}`, "next") : "");
  }

  // Just before a link to another page is followed, also into a new tab.
  function handOn({ target }) {
    const link = target.closest?.("a[href]");
    if (!link || link.pathname === location.pathname || !link.pathname.endsWith(".html")) return;
    let labels = labelOf(link.pathname) && queue;
    if (document.getElementById("needs-a-look")) {
      const ranked = [...(link.closest("#needs-a-look")?.querySelectorAll("tbody th a") ?? [])];
      labels = ranked.filter((one) => !(isBlind() && one.closest(".effect"))).map((one) => labelOf(one.pathname));
    }
    link.search = query(labels);
  }
  for (const type of ["pointerdown", "click", "contextmenu"]) addEventListener(type, handOn);

  addEventListener("DOMContentLoaded", () => {
    const button = document.getElementById("blind-view");
    button.setAttribute("aria-pressed", isBlind());
    button.onclick = () => setBlind(!isBlind());
    if (queue) followQueue();
  });
})();
