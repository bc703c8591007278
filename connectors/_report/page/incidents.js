// Draws the load before and after folding, the commonest kinds of incidents, and the largest ones.

function drawLoad() {
  byId("headline").append(data.headline);
  if (!log.ticks) return;
  byId("busiest").append(data.busiest);
  // Both charts have one scale, so that the second shows what is saved.
  const peak = Math.max(...log.activity);
  for (const [id, title, counts, noun] of [["before", "Before: events", log.activity, "event"], ["after", "After: incidents", data.after, "incident"]]) {
    const chart = element("div", { id, className: "columns", role: "img", ariaLabel: `${title} over time` }, drawColumns(counts, peak, noun));
    byId("charts").append(element("h3", {}, [title, " ", note(`up to ${number(Math.max(...counts))} in a bar`)]), chart);
  }
  byId("charts").append(axis(log.edges[0], log.edges.at(-1)));
}

function drawKinds() {
  byId("kinds").hidden = !data.kinds.length;
  for (const [first, incidents, events, later] of data.kinds) {
    const figures = element("div", {}, [element("b", {}, [counted(incidents, "incident")]), " ", note(counted(events, "event")), bar(incidents / data.kinds[0][1])]);
    const rest = later.length ? [note("often with"), ...later.map(chip)] : [note("mostly with its own repeats")];
    byId("kind-rows").append(figures, element("div", { className: "step" }, [chip(first), ...rest]));
  }
  if (data.other_kinds) byId("kinds").append(note(`${counted(data.other_kinds, "other event")} also came first.`));
}

function drawIncident({ number: id, group, start, length, events, lanes, other_labels: others }) {
  const where = group === null ? [] : [" in ", element("bdi", {}, [visible(group)])];
  const title = element("h3", {}, [counted(events, "event"), ...where, " ", note(`at ${start} · incident ${id}`)]);
  const cells = lanes.flatMap(([label, count, places]) => {
    const marks = places.map((place) => svgElement("circle", { cx: `${100 * place}%`, cy: "50%", r: 4 }));
    const lane = svgElement("svg", { class: "lane", "aria-hidden": true }, [svgElement("line", { x2: "100%", y1: "50%", y2: "50%" }), ...marks]);
    const name = chip(label);
    lane.style.setProperty("--hue", hues.get(label));
    return [element("div", { className: "step" }, [name, ...(count > 1 ? [note(`×${number(count)}`)] : [])]), lane];
  });
  cells.push(note(others ? `and ${counted(others, "other label")}` : ""), axis("start", `+${length}`));
  return element("li", {}, [title, element("div", { className: "lanes" }, cells)]);
}

drawHeader(counted(data.incidents, "incident"), []);
drawLoad();
drawKinds();
byId("largest").hidden = !data.largest.length;
byId("largest-lead").append(`At most ${data.most_of_a_kind} with the same first event. Each mark is an event.`);
byId("incidents").append(...data.largest.map(drawIncident));
drawLog();
document.querySelector("footer").before(document.querySelector(".overview"));
