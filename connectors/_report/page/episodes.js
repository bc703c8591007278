// Draws the summary and the table of episodes.

const PAGE_ROWS = 50;
const FOLDED_EVENTS = 24;
const DEFAULT_OPTIONS = { kind: "maximal", measure: "head", rare_steps: false, repeats: true, serial: false };
const MEASURES = {
  head: "The number of times at which an occurrence starts",
  minimal: "The number of occurrences that contain no shorter one",
  non_overlapped: "The most occurrences that share no time",
  windows: "The number of windows that hold an occurrence",
};

function drawSteps(steps, room) {
  const node = element("div", { className: "steps" });
  let hidden = 0;
  for (let at = 0, end = 0; at < steps.length; at = end) {
    const step = steps[at];
    while (steps[end]?.length === step.length && steps[end].every((label, i) => label === step[i])) end++;
    const shown = step.slice(0, room);
    room -= shown.length;
    hidden += (step.length - shown.length) * (end - at);
    if (!shown.length) continue;
    if (at > 0) node.append(note("→"));
    node.append(drawStep(shown));
    if (end - at > 1) node.append(note(`×${number(end - at)}`));
  }
  if (hidden) node.append(note(`… ${number(hidden)} more`));
  return node;
}

const countColumn = (key, name, help) => ({ key, name, help, cell: (list, row) => [number(list[key].at(row))] });
const COLUMNS = [
  countColumn("support", "Support", MEASURES[run.options.measure ?? "head"]),
  countColumn("non_overlapped", "Separate", MEASURES.non_overlapped),
  countColumn("size", "Size", "The number of events in the episode"),
  ...(log.groups ? [countColumn("groups", "Groups", "The number of groups it occurs in")] : []),
  {
    key: "median_span", name: "Median span", help: "From the first step to the last",
    cell: (list, row) => [list.median_span.at(row)],
  },
  {
    key: "first_seen", name: "Timeline", help: "When occurrences start; sorts by the first",
    cell: (list, row) => [drawTimeline(list.timelines, row)],
  },
];

function drawRow(list, row, columns) {
  const steps = element("td");
  const cells = columns.map((column) => element("td", {}, column.cell(list, row)));
  const node = element("tr", { tabIndex: 0 }, [steps, ...cells]);
  const show = (open) => {
    node.setAttribute("aria-expanded", open);
    steps.replaceChildren(drawSteps(list.steps(row), open ? Infinity : FOLDED_EVENTS));
    if (!open) return;
    const details = [
      ["First seen", list.first_seen.at(row)],
      ["Last seen", list.last_seen.at(row)],
      ["Longest span", list.longest_span.at(row)],
    ];
    steps.append(element("dl", {}, details.map(figure)));
  };
  return foldable(node, show);
}

function drawHead(table, columns, onSort) {
  const cells = columns.map(({ key, name, help }) => {
    const cell = element("th", { title: help, scope: "col" });
    cell.append(onSort ? element("button", { onclick: () => onSort(key, cell) }, [name]) : name);
    return cell;
  });
  table.append(element("thead", {}, [element("tr", {}, [element("th", { scope: "col" }, ["Episode"]), ...cells])]));
  return table.createTBody();
}

function drawRun() {
  const options = Object.entries(run.options)
    .filter(([name, value]) => name !== "kind" && value !== null && value !== DEFAULT_OPTIONS[name])
    .map(([name, value]) => `${name} ${value}`);
  const settings = [`window ${run.window}`, `min_support ${number(run.min_support)}`, ...options];
  if (!run.complete) warn("Incomplete: the search stopped at a limit. These episodes are exact, but there may be others.");
  drawHeader(counted(run.episodes, `${run.options.kind ?? ""} episode`.trim()), settings);
  if (data.table.count < run.episodes) {
    warn(`The table holds the first ${number(data.table.count)} episodes. The summary is drawn from all of them.`);
  }
}

function drawSummary() {
  const list = new Episodes(data.summary);
  if (!list.count) return byId("coverage").append("Nothing is frequent: try a lower min_support or a wider window.");
  const total = data.shares.reduce((sum, share) => sum + share);
  byId("coverage").append(
    `${percent(total)} of the log's events belong to ${counted(list.count, "episode")}, ` +
      "each chosen to cover the most that those above it leave.",
  );
  const covers = {
    name: "Covers", help: "The share of all events that it covers and no episode above does",
    cell: (_, row) => [percent(data.shares[row]), bar(data.shares[row] / data.shares[0])],
  };
  const columns = [covers, ...COLUMNS.filter(({ key }) => key !== "size")];
  drawHead(byId("summary"), columns).append(...data.shares.map((_, row) => drawRow(list, row, columns)));
}

function drawTable() {
  const list = new Episodes(data.table);
  let ordered = list.ordered();
  let rows = ordered;
  let first = 0;
  const show = (from) => {
    first = from;
    const page = rows.subarray(first, first + PAGE_ROWS);
    body.replaceChildren(...Array.from(page, (row) => drawRow(list, row, COLUMNS)));
    byId("count").textContent = rows.length
      ? `${number(first + 1)}–${number(first + page.length)} of ${number(rows.length)}`
      : "No episode matches";
    byId("previous").disabled = first === 0;
    byId("next").disabled = first + PAGE_ROWS >= rows.length;
  };
  const search = () => {
    rows = list.matching(ordered, byId("search").value);
    show(0);
  };
  const body = drawHead(byId("episodes"), COLUMNS, (key, cell) => {
    const descending = cell.getAttribute("aria-sort") !== "descending";
    for (const other of cell.parentNode.children) other.removeAttribute("aria-sort");
    cell.setAttribute("aria-sort", descending ? "descending" : "ascending");
    ordered = list.ordered(key, descending);
    search();
  });
  byId("search").oninput = search;
  byId("previous").onclick = () => show(first - PAGE_ROWS);
  byId("next").onclick = () => show(first + PAGE_ROWS);
  byId("all").hidden = !list.count;
  show(0);
}

drawRun();
drawLog();
drawSummary();
drawTable();
