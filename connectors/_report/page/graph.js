// Draws a routine as a graph: from left to right if it fits so, and else from top to bottom.

const LANE = 14;
const labelChips = (labels) => labels.map((label) => chip(data.labels[label]));
const drawEvents = (labels) => drawStep(labels.map((label) => data.labels[label]));

function drawNode({ parts, count }, most) {
  const events = parts.map(([labels, times]) =>
    element("span", { className: "step" }, [drawEvents(labels), ...(times > 1 ? [note(`×${times}`)] : [])]));
  const body = parts.length > 1 ? [element("div", { className: "any-order" }, [note("in any order"), ...events])] : events;
  const reached = element("div", { className: "reached" }, [bar(count / most), note(number(count))]);
  return element("div", { className: "node" }, [...body, reached]);
}

// Gives each branch the first lane that is free all along it. `depth` has the place of each node along the flow.
function assignLanes({ nodes, edges, paths }, depth) {
  const nodeLane = nodes.map(() => null), edgeLane = edges.map(() => null), taken = [];
  const place = (branch, first, last) => {
    let lane = 0;
    while (taken[lane]?.some(([from, to]) => from <= last && first <= to)) lane++;
    (taken[lane] ??= []).push([first, last]);
    for (const [lanes, index] of branch) lanes[index] = lane;
  };
  for (const [, path] of paths) {
    let branch = [], first, last;
    const extend = (lanes, index, from, to) => {
      if (lanes[index] === null) {
        if (!branch.length) first = from;
        branch.push([lanes, index]);
        last = to;
      } else if (branch.length) {
        place(branch, first, last);
        branch = [];
      }
    };
    path.forEach((node, at) => {
      const edge = edges.findIndex(({ from, to }) => from === path[at - 1] && to === node);
      if (at) extend(edgeLane, edge, depth[path[at - 1]] + 0.5, depth[node] - 0.5);
      extend(nodeLane, node, depth[node], depth[node]);
    });
    if (branch.length) place(branch, first, last);
  }
  return { nodeLane, edgeLane, lanes: taken.length };
}

class Graph {
  constructor(family) {
    this.family = family;
    const most = Math.max(...family.nodes.map((node) => node.count));
    this.nodes = family.nodes.map((node) => drawNode(node, most));
    const nameOf = (at) => visible(family.nodes[at].parts.flatMap(([labels]) => labels).map((label) => data.labels[label]).join(", "));
    this.edges = family.edges.map(({ from, delay, share }) =>
      element("div", { className: "edge", title: `${share} go on this way, after a median of ${delay}` },
        [element("b", {}, [delay]), note(share), element("bdi", { className: "from note" }, [`from ${nameOf(from)}`])]));
    this.wires = family.edges.map(({ weight }) => svgElement("path", { "stroke-width": 1 + 2 * weight }));
    this.marks = svgElement("g", {});
    const svg = svgElement("svg", { "aria-hidden": true }, [...this.wires, this.marks]);
    // A screen reader meets each delay just before the step that it leads to.
    const inOrder = this.nodes.flatMap((node, at) => [...this.edges.filter((_, i) => family.edges[i].to === at), node]);
    this.root = element("div", { className: "graph" }, [svg, ...inOrder]);
  }

  layOut() {
    this.root.className = "graph across";
    this.placeAcross();
    if (this.root.scrollWidth <= this.root.clientWidth) return this.wireAcross();
    this.root.className = "graph down";
    this.wireDown(this.placeDown());
  }

  // Dims what is not on the path of this finding, or nothing if the graph does not show it.
  highlight(row) {
    const path = this.family.paths.find(([own]) => own === row)?.[1];
    this.nodes.forEach((node, at) => node.classList.toggle("dim", Boolean(path) && !path.includes(at)));
    this.family.edges.forEach(({ from, to }, i) => {
      const off = Boolean(path) && !path.some((node, at) => node === from && path[at + 1] === to);
      for (const node of [this.edges[i], this.wires[i]]) node.classList.toggle("dim", off);
    });
  }

  placeAcross() {
    const { nodes, edges } = this.family, depth = [];
    nodes.forEach((_, at) => depth.push(Math.max(0, ...edges.filter(({ to }) => to === at).map(({ from }) => depth[from] + 1))));
    const lanes = assignLanes(this.family, depth);
    this.root.style.paddingLeft = "";
    this.marks.replaceChildren();
    for (const wire of this.wires) wire.removeAttribute("d");
    this.nodes.forEach((node, at) => (node.style.gridArea = `${lanes.nodeLane[at] + 1} / ${2 * depth[at] + 1}`));
    this.edges.forEach((edge, i) => (edge.style.gridArea = `${lanes.edgeLane[i] + 1} / ${2 * depth[edges[i].from] + 2}`));
  }

  wireAcross() {
    const middle = (node) => node.offsetTop + 13, right = (node) => node.offsetLeft + node.offsetWidth;
    this.family.edges.forEach(({ from, to }, i) => {
      const [source, target, edge] = [this.nodes[from], this.nodes[to], this.edges[i]];
      const [x0, y0, via, x1, y1] = [right(source) + 2, middle(source), middle(edge), target.offsetLeft - 8, middle(target)];
      const [out, back] = [edge.offsetLeft, x1 - 14], [bend, turn] = [(x0 + out) / 2, (back + x1) / 2];
      this.wires[i].setAttribute("d", `M${x0} ${y0}C${bend} ${y0} ${bend} ${via} ${out} ${via}H${back}C${turn} ${via} ${turn} ${y1} ${x1} ${y1}`);
      this.marks.append(svgElement("path", { d: `M${x1} ${y1 - 4.5}l7 4.5l-7 4.5z` }));
    });
  }

  placeDown() {
    const lanes = assignLanes(this.family, [...this.nodes.keys()]);
    this.root.style.paddingLeft = `${LANE * lanes.lanes + 4}px`;
    let row = 1;
    this.nodes.forEach((node, at) => {
      const incoming = [...this.edges.keys()].filter((i) => this.family.edges[i].to === at);
      incoming.sort((a, b) => lanes.edgeLane[a] - lanes.edgeLane[b]);
      // Where branches join, each has a row of its own, which says where it comes from.
      const joins = incoming.length > 1;
      for (const i of incoming) {
        this.edges[i].classList.toggle("joining", joins);
        this.edges[i].style.gridArea = joins ? `${row++} / 1 / auto / 3` : `${row} / 1`;
      }
      node.style.gridArea = `${row++} / 2`;
    });
    return lanes;
  }

  wireDown({ nodeLane, edgeLane }) {
    const x = (lane) => LANE * lane + 6, y = (at) => this.nodes[at].offsetTop + 12;
    this.family.edges.forEach(({ from, to }, i) => {
      const [x0, y0, via, x1, y1] = [x(nodeLane[from]), y(from), x(edgeLane[i]), x(nodeLane[to]), y(to)];
      this.wires[i].setAttribute("d", `M${x0} ${y0}C${x0} ${y0 + 8} ${via} ${y0 + 5} ${via} ${y0 + 13}V${y1 - 13}C${via} ${y1 - 5} ${x1} ${y1 - 8} ${x1} ${y1}`);
    });
    this.marks.replaceChildren(...this.nodes.map((_, at) => svgElement("circle", { cx: x(nodeLane[at]), cy: y(at), r: 4.5 })));
  }
}
