// The overrides table that says what is chosen now. exchange/override_cells.py reads these cells.
const OverridesTable = (() => {
  const FIRST = ["participant_id", "session", "task", "component", "include", "reason", "interpolate", "remove_components", "decomposition"];
  const DEFAULT = "default";
  const MOST_PLAIN_PARAMETERS = 15; // a row with more passes for a copy of decisions.tsv, unless its cells insist

  function listCell(items) {
    // Without a comma, spaces separate, and a lone label may pass for a word of ours.
    if (items.length === 1 && /\s|^(none|auto|n\/a)$/i.test(items[0])) return `${items[0]},`;
    return items.join(items.some((item) => /\s/.test(item)) ? ", " : " ") || "none";
  }

  // 62.125 could be taken for thousands.
  const numberCell = (value) => String(value).replace(/\.\d{3}$/, "$&0");
  const cleanText = (text) => text.replace(/[\0-\b\v-\x1f\x7f\x85\u2028\u2029]+/g, " ").trim();
  const lacksReason = ({ now }) => now.include !== null && /^(#?n\/a)?$/i.test(cleanText(now.reason));

  // An override that is taken back is written as "auto" or "default". An empty cell would let an older table's
  // decision stay in force without a word, and the settings' value would outlive a change of the settings.
  function parameterCells(result) {
    const cells = {};
    for (const [column, { cell }] of Object.entries(result.parameters)) {
      cells[column] = result.isTakenBack(column) ? DEFAULT : cell;
    }
    for (const [detector, value] of Object.entries(result.now.thresholds)) {
      const column = Decisions.thresholdColumn(detector);
      if (value !== result.used.thresholds[detector] && cells[column] !== DEFAULT) cells[column] = numberCell(value);
    }
    if (result.choosesComponents()) Object.assign(cells, result.formerTraining);
    const mark = Object.keys(cells).length > MOST_PLAIN_PARAMETERS ? "!" : "";
    return Object.fromEntries(Object.entries(cells).map(([column, cell]) => [column, cell && cell !== DEFAULT ? cell + mark : cell]));
  }

  function decisionCells(result) {
    const { now, used, overridden } = result;
    const cells = parameterCells(result);
    if (now.include !== null) cells.include = now.include ? "yes" : "no";
    else if (used.include !== null) cells.include = "auto";
    if (cleanText(now.reason)) cells.reason = cleanText(now.reason);
    if (result.departs("bad")) cells.interpolate = listCell(now.bad);
    else if (overridden.bad) cells.interpolate = "auto";
    if (result.choosesComponents()) {
      Object.assign(cells, { remove_components: listCell(now.removed), decomposition: result.decomposition });
    } else if (overridden.removed) cells.remove_components = "auto";
    return cells;
  }

  // The apostrophe keeps a spreadsheet from running text as a formula, and the quotes from splitting it.
  function quote(cell) {
    const text = /^[=+@-]/.test(cell) && !/^-\d+(\.\d+)?$/.test(cell) ? `'${cell}` : cell;
    return /["\t\n,;|]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  function write(results) {
    const rows = results.flatMap((result) => {
      const cells = decisionCells(result);
      return Object.keys(cells).length ? [{ ...result.row, ...cells }] : [];
    });
    const isNeeded = (column) => ["participant_id", "component"].includes(column) || rows.some((row) => row[column]);
    const columns = [...new Set([...FIRST, ...rows.flatMap(Object.keys)])].filter(isNeeded);
    const lines = [columns, ...rows.map((row) => columns.map((column) => row[column] ?? ""))];
    const text = lines.map((cells) => `${cells.map(quote).join("\t")}\n`).join("");
    return /[^\0-\x7f]/.test(text) ? `\ufeff${text}` : text; // Excel needs the mark to read UTF-8
  }

  return { write, lacksReason };
})();
