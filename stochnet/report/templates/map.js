// The map to explore. Its data is described in sections/congestion.py.
(() => {
  "use strict";
  const data = JSON.parse(document.getElementById("map-data").textContent);
  const [map, canvas, slider, yearText, legend, tip, reading, projectList] = [
    "", "-canvas", "-year", "-year-text", "-legend", "-tip", "-reading", "-project",
  ].map(name => document.getElementById("map" + name));
  const { x, y, tail, head } = data;
  const links = tail.map((_, link) => link);
  const projectsOn = new Map();
  function indexProjects() {
    projectsOn.clear();
    for (const project of data.projects) {
      // One link for each road, or the dashes of its two directions would fill each other's gaps.
      const road = link => [tail[link], head[link]].sort().join();
      project.roads = [...new Map(project.links.map(link => [road(link), link])).values()];
      for (const link of project.links) projectsOn.set(link, [...(projectsOn.get(link) ?? []), project]);
    }
  }
  indexProjects();

  // Roads are painted onto `picture`. While the view moves, a picture that took longer than a
  // frame to paint is only shifted and stretched, and is painted again once the view rests.
  const FRAME_MILLISECONDS = 10, REST_MILLISECONDS = 120, REACH_PIXELS = 9, AREA_PER_NAME = 40000;
  const picture = document.createElement("canvas");
  // A view is the map's point at the centre, and the pixels to a unit. `whole` shows every link.
  let width = 0, height = 0, view, whole, painted, typicalLength;
  let paintMilliseconds = 0, restTimer, frame, chosen = -1;

  let mode, year;
  const classes = () => (mode === "difference" ? data.changes : data.classes);
  const across = east => (east - view.x) * view.scale + width / 2;
  const down = north => (view.y - north) * view.scale + height / 2;

  function fitting(some, margin) {
    let left = Infinity, right = -Infinity, low = Infinity, high = -Infinity;
    for (const node of some.flatMap(link => [tail[link], head[link]])) {
      [left, right] = [Math.min(left, x[node]), Math.max(right, x[node])];
      [low, high] = [Math.min(low, y[node]), Math.max(high, y[node])];
    }
    const scale = Math.min(width / (right - left || 1), height / (high - low || 1)) / margin;
    return { x: (left + right) / 2, y: (low + high) / 2, scale };
  }

  // A view of these links with enough of their neighbours to tell where they are.
  function around(some, margin) {
    const close = fitting(some, margin);
    const scale = Math.min(close.scale, 100 / typicalLength);
    return scale > whole.scale ? { ...close, scale } : whole;
  }

  // Null where the link is closed or not yet built.
  function shownLoad(link) {
    const without = data.load[0][year][link], withPlan = data.load[1][year][link];
    if (mode !== "difference") return mode === "without" ? without : withPlan;
    return withPlan === null ? null : withPlan - (without ?? 0);
  }

  // The two directions of a road lie side by side, each to the right of its travel.
  // The points come as x, y, x, y...
  function course(link, aside) {
    const points = [across(x[tail[link]]), down(y[tail[link]])], bends = data.bends[link] ?? [];
    for (let at = 0; at < bends.length; at += 2) points.push(across(bends[at]), down(bends[at + 1]));
    points.push(across(x[head[link]]), down(y[head[link]]));
    const shifted = [];
    for (let at = 0; at < points.length; at += 2) {
      const before = Math.max(at - 2, 0), after = Math.min(at + 2, points.length - 2);
      const dx = points[after] - points[before], dy = points[after + 1] - points[before + 1];
      const shift = aside / (Math.hypot(dx, dy) || 1);
      shifted.push(points[at] - dy * shift, points[at + 1] + dx * shift);
    }
    return shifted;
  }
  const thickness = () => Math.min(1.6, Math.max(0.65, (typicalLength * view.scale) / 25));
  const aside = () => 1.6 * thickness();

  function stroke(pen, some, colour, lineWidth, offset, dashes = []) {
    Object.assign(pen, { strokeStyle: colour, lineWidth, lineJoin: "round", lineCap: dashes.length ? "butt" : "round" });
    pen.setLineDash(dashes);
    // Short paths paint far faster than one that holds a whole town.
    for (let first = 0; first < some.length; first += 64) {
      pen.beginPath();
      for (const link of some.slice(first, first + 64)) {
        const points = course(link, offset), [x1, y1, x2, y2] = points;
        const beyond = Math.max(x1, x2) < 0 || Math.min(x1, x2) > width || Math.max(y1, y2) < 0 || Math.min(y1, y2) > height;
        if (beyond && points.length === 4) continue;
        pen.moveTo(x1, y1);
        for (let at = 2; at < points.length; at += 2) pen.lineTo(points[at], points[at + 1]);
      }
      pen.stroke();
    }
  }

  function cleared(target) {
    const pen = target.getContext("2d");
    pen.setTransform(target.width / width, 0, 0, target.height / height, 0, 0);
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, width, height);
    return pen;
  }

  function paint() {
    const began = performance.now(), pen = cleared(picture), size = thickness();
    const scale = classes(), groups = scale.map(() => []), closed = [], added = [];
    const projects = mode === "without" ? [] : data.projects;
    const exposed = data.events.flatMap(event => event.links[+(mode !== "without")][year]);
    stroke(pen, exposed, data.event.colour, 14 + 7 * size, 0);
    stroke(pen, exposed, "#fff", 8 + 7 * size, 0);
    for (const project of [...projects].reverse()) {
      const { colour, dashes } = data.states[project.states[year]];
      stroke(pen, project.roads, colour, 7 + 7 * size, 0, dashes);
    }
    stroke(pen, projects.flatMap(project => project.roads), "#fff", 1 + 7 * size, 0);
    for (const link of links) {
      const load = shownLoad(link);
      const existing = data.load[0][year][link] !== null;
      if (load === null) {
        if (existing || link < data.existing) closed.push(link);
      } else if (mode === "difference" && !existing) added.push(link);
      else groups[scale.findLastIndex(each => each.from === null || load >= each.from)].push(link);
    }
    for (const place of [...scale.keys()].sort((a, b) => scale[a].width - scale[b].width)) {
      const each = scale[place];
      stroke(pen, groups[place], each.colour, each.width * (each.width < 1 ? size : Math.max(size, 0.8)), aside());
    }
    stroke(pen, added, data.new.colour, data.new.width * Math.max(size, 0.8), aside());
    stroke(pen, closed, "#000", 2, aside(), [3, 4]);
    label(pen, projects);
    // Reading a pixel waits for the painting, which browsers otherwise defer.
    pen.getImageData(0, 0, 1, 1);
    paintMilliseconds = performance.now() - began;
    painted = { ...view };
  }

  // The plan's projects come first in the data, so they win where names would overlap.
  function label(pen, projects) {
    Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
    const taken = [];
    for (const project of projects.filter(each => each.links.length)) {
      const points = course(project.links[project.links.length >> 1], 0);
      const [x1, y1, x2, y2] = points.slice(2 * ((points.length - 4) >> 2));
      const middle = (x1 + x2) / 2, length = pen.measureText(project.short).width + 8;
      if (middle < 0 || middle > width || y1 + y2 < 0 || y1 + y2 > 2 * height) continue;
      if (taken.length * AREA_PER_NAME > width * height) return;
      const left = Math.max(0, Math.min(width - length, middle - length / 2));
      const free = top => taken.every(box => Math.abs(box.top - top) > 19 || box.left > left + length || box.right < left);
      const top = [-28, 10].map(step => (y1 + y2) / 2 + step).find(free);
      if (top === undefined) continue;
      taken.push({ top, left, right: left + length });
      pen.fillStyle = "#ffffffe0";
      pen.fillRect(left, top, length, 18);
      pen.fillStyle = project.planned ? "#000" : "#666";
      pen.fillText(project.short, left + 4, top + 9);
    }
  }

  function show() {
    const pen = cleared(canvas), stretch = view.scale / painted.scale;
    pen.drawImage(
      picture,
      (painted.x - view.x) * view.scale + (width * (1 - stretch)) / 2,
      (view.y - painted.y) * view.scale + (height * (1 - stretch)) / 2,
      width * stretch,
      height * stretch,
    );
    if (chosen >= 0) {
      stroke(pen, [chosen], "#000", 8, aside());
      stroke(pen, [chosen], "#fff", 3, aside());
    }
  }

  function repaint() {
    paint();
    show();
  }

  function moveTo(next) {
    view = next;
    // A list reports no change when the same project is chosen again.
    projectList.value = "";
    tip.hidden = true;
    clearTimeout(restTimer);
    cancelAnimationFrame(frame);
    const quick = paintMilliseconds < FRAME_MILLISECONDS;
    frame = requestAnimationFrame(quick ? repaint : show);
    if (!quick) restTimer = setTimeout(repaint, REST_MILLISECONDS);
  }

  const pan = (right, lower) => moveTo({ ...view, x: view.x - right / view.scale, y: view.y + lower / view.scale });

  // The point under (left, top) stays where it is.
  function zoom(factor, left = width / 2, top = height / 2) {
    const scale = Math.min(Math.max(view.scale * factor, whole.scale), 2000 * whole.scale);
    const change = 1 / view.scale - 1 / scale;
    moveTo({ scale, x: view.x + (left - width / 2) * change, y: view.y - (top - height / 2) * change });
  }

  function nearest(left, top, reach) {
    let best = -1;
    const offset = aside();
    for (const link of links) {
      const first = across(x[tail[link]]) - left, last = across(x[head[link]]) - left;
      const beyond = Math.min(first, last) > reach + offset || Math.max(first, last) < -reach - offset;
      const exists = mode !== "without" || link < data.existing || data.load[0][year][link] !== null;
      if (!exists || (beyond && !data.bends[link])) continue;
      const points = course(link, offset);
      for (let at = 0; at < points.length - 2; at += 2) {
        const [x1, y1, x2, y2] = points.slice(at, at + 4), dx = x2 - x1, dy = y2 - y1;
        const along = Math.min(1, Math.max(0, ((left - x1) * dx + (top - y1) * dy) / (dx * dx + dy * dy || 1)));
        const distance = Math.hypot(x1 + along * dx - left, y1 + along * dy - top);
        if (distance < reach) [best, reach] = [link, distance];
      }
    }
    return best;
  }

  function describe(link) {
    const traffic = ["Without the plan", "With the plan"].map((name, state) => {
      const load = data.load[state][year][link], flow = data.flow[state][year][link];
      if (load === null) return `${name}: ${link >= data.existing && data.load[0][year][link] === null ? "not built" : "closed"}`;
      return `${name}: ${flow.toLocaleString("en")} ${data.unit}, ${data.measure} ${(load / 100).toFixed(2)}`;
    });
    const projects = (projectsOn.get(link) ?? []).map(
      project => `${project.name}: ${data.states[project.states[year]].name}`,
    );
    const events = data.events.filter(event => event.links[0][year].includes(link)).map(
      event => event.name + (event.links[1][year].includes(link) ? "" : ": prevented by the plan"),
    );
    return [data.labels[link], ...traffic, ...projects, ...events].join("\n");
  }

  function choose(link) {
    chosen = link;
    reading.textContent = link < 0 ? "" : describe(link);
    tip.hidden = true;
    show();
  }

  function point({ offsetX: left, offsetY: top, pointerType }) {
    const link = nearest(left, top, REACH_PIXELS * (pointerType === "touch" ? 2 : 1));
    if (link !== chosen) choose(link);
    if (chosen < 0 || pointerType === "touch") return;
    Object.assign(tip, { textContent: reading.textContent, hidden: false });
    tip.style.left = `${Math.max(0, Math.min(left + 14, width - tip.offsetWidth))}px`;
    tip.style.top = `${top + 16 + tip.offsetHeight > height ? top - 10 - tip.offsetHeight : top + 16}px`;
  }

  // Steps through the roads from the most congested, or most changed, to the least.
  let rank = -1;
  function step(by) {
    const size = links.map(link => Math.abs(shownLoad(link) ?? 0));
    const order = links.filter(link => shownLoad(link) !== null).sort((a, b) => size[b] - size[a]);
    rank = Math.min(order.length - 1, Math.max(0, rank + by));
    const link = order[rank];
    choose(link);
    moveTo({ ...fitting([link], 1), scale: view.scale });
  }

  function refresh() {
    mode = map.querySelector("input[name=map-mode]:checked").value;
    year = Number(slider.value);
    rank = -1;
    yearText.textContent = data.years[year];
    slider.setAttribute("aria-valuetext", data.years[year]);
    for (const key of legend.querySelectorAll("[data-modes]")) key.hidden = !key.dataset.modes.includes(`[${mode}]`);
    paint();
    choose(chosen);
  }

  const actions = {
    ArrowLeft: () => pan(60, 0),
    ArrowRight: () => pan(-60, 0),
    ArrowUp: () => pan(0, 60),
    ArrowDown: () => pan(0, -60),
    "+": () => zoom(1.5),
    "=": () => zoom(1.5),
    "-": () => zoom(1 / 1.5),
    0: () => moveTo(whole),
    Enter: () => choose(nearest(width / 2, height / 2, Infinity)),
    n: () => step(1),
    p: () => step(-1),
    Escape: () => choose(-1),
  };
  canvas.addEventListener("keydown", event => {
    const action = actions[event.key] ?? actions[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  for (const button of map.querySelectorAll("button")) button.addEventListener("click", actions[button.value]);
  for (const input of map.querySelectorAll("input")) input.addEventListener("input", refresh);
  projectList.addEventListener("change", () => {
    const { value } = projectList, own = data.projects[value]?.links;
    if (!own) return moveTo(whole);
    choose(own[0]);
    moveTo(around(own, 2.5));
    projectList.value = value;
  });

  // The page of `explore` sends the traffic of another plan.
  map.addEventListener("traffic", ({ detail }) => {
    const share = slider.value / slider.max;
    Object.assign(data, detail);
    indexProjects();
    slider.max = data.years.length - 1;
    slider.value = share < 1 ? Math.round(share * slider.max) : slider.max;
    if (view) refresh();
  });

  const pressed = new Map();
  canvas.addEventListener("pointerdown", event => {
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
    point(event);
  });
  canvas.addEventListener("pointermove", event => {
    const before = pressed.get(event.pointerId), now = [event.offsetX, event.offsetY];
    if (!before) return point(event);
    const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
    const apart = spot => Math.hypot(spot[0] - other[0], spot[1] - other[1]) || 1;
    if (other) zoom(apart(now) / apart(before), ...other);
    else pan(now[0] - before[0], now[1] - before[1]);
    pressed.set(event.pointerId, now);
  });
  for (const name of ["pointerup", "pointercancel"]) canvas.addEventListener(name, event => pressed.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => (tip.hidden = true));
  canvas.addEventListener("wheel", event => {
    // With the whole network in view, the wheel goes on scrolling the page.
    if (event.deltaY > 0 && view.scale <= whole.scale) return;
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
  }, { passive: false });

  function resize() {
    // It has no size while the page is printed.
    if (!canvas.clientWidth || (canvas.clientWidth === width && canvas.clientHeight === height)) return;
    [width, height] = [canvas.clientWidth, canvas.clientHeight];
    for (const each of [canvas, picture]) {
      each.width = Math.round(width * devicePixelRatio);
      each.height = Math.round(height * devicePixelRatio);
    }
    const before = whole;
    whole = fitting(links, 1.12);
    const marked = [...projectsOn.keys()];
    if (before) view = { ...view, scale: (view.scale * whole.scale) / before.scale };
    else view = data.large && marked.length ? around(marked, 1.6) : whole;
    refresh();
  }

  picture.getContext("2d", { willReadFrequently: true });
  const lengths = Float64Array.from(links, link => Math.hypot(x[tail[link]] - x[head[link]], y[tail[link]] - y[head[link]]));
  typicalLength = lengths.sort()[lengths.length >> 1] || 1;
  map.hidden = false;
  resize();
  new ResizeObserver(resize).observe(canvas);
})();
