// The page only arranges and shows. Every figure and word of an answer comes from answers.py.
(() => {
  "use strict";
  const byId = id => document.getElementById(id);
  const start = JSON.parse(byId("start").textContent), { state } = start;
  const [list, divider, form, status, dialog] = ["steps", "divider", "suppose", "status", "kept"].map(byId);
  const rows = new Map([...list.querySelectorAll("[data-id]")].map(row => [row.dataset.id, row]));
  const sliders = [...form.querySelectorAll("input")], future = form.querySelector("select");
  const body = document.body.classList;
  const SLIDING_MILLISECONDS = 120;

  const idOf = step => (rows.has(step) ? step : step.replace(/\[[^[\]]*\]$/, ""));
  const percent = share => `${100 * share}%`;
  function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  async function ask(route, what) {
    try {
      const response = await fetch(`/${route}${location.search}`, { method: "POST", body: JSON.stringify(what) });
      return response.ok ? await response.json() : { refused: [await response.text()] };
    } catch {
      return { refused: ["stochnet has stopped. Start it again, and open the address that it prints."] };
    }
  }

  function remember() {
    state.number = Math.max(state.number + 1, Date.now());
    return ask("remember", state).then(found => found.refused && tell(found.refused[0]));
  }

  function change(parts, undoable = true) {
    const next = { ...state.question, ...parts };
    if (JSON.stringify(next) === JSON.stringify(state.question)) return arrange();
    if (undoable) state.undo = [...state.undo, state.question].slice(-start.most_undos);
    const asked = ["plan", "original", "suppose"].some(key => key in parts);
    state.question = next;
    arrange();
    remember();
    if (asked) update();
  }

  function undo() {
    if (state.undo.length) change(state.undo.pop(), false);
  }

  // Each answer is shown only if its question is still the latest.
  let latest = 0;
  async function update() {
    const own = ++latest, { question } = state;
    body.add("stale", "stale-map");
    const first = await ask("estimate", question);
    if (own !== latest) return;
    if (first.superseded) return update();
    show(first);
    if (first.refused) return;
    const follow = async (route, use) => {
      let found;
      do found = await ask(route, question);
      while (found.superseded && own === latest);
      if (own === latest) use(found);
    };
    follow("traffic", detail => {
      if (detail.refused) return tell(detail.refused[0]);
      byId("map").dispatchEvent(new CustomEvent("traffic", { detail }));
      body.remove("stale-map");
    });
    if (first.estimate) follow("answer", show);
  }

  function tell(...parts) {
    status.replaceChildren(...parts);
  }

  function arrange() {
    const { plan, pinned, banned, suppose } = state.question, focused = document.activeElement;
    const steps = new Map(plan.map(step => [idOf(step), step]));
    const others = [...rows.keys()].filter(id => !steps.has(id)).map(id => rows.get(id));
    list.append(...[...steps.keys()].filter(id => rows.has(id)).map(id => rows.get(id)), divider, ...others);
    for (const [id, row] of rows) {
      const inside = steps.has(id), name = row.querySelector(".name").firstChild.textContent.trim();
      const [mark, toggle] = [".mark", ".switch"].map(kind => row.querySelector(kind));
      const marked = (inside ? pinned : banned).includes(id);
      mark.textContent = inside ? (marked ? "Pinned" : "Pin") : marked ? "Banned" : "Ban";
      mark.setAttribute("aria-label", `${inside ? "Pin" : "Ban"} ${name}`);
      mark.setAttribute("aria-pressed", marked);
      toggle.textContent = inside ? "×" : "+";
      toggle.setAttribute("aria-label", (toggle.title = `${inside ? "Drop" : "Add"} ${name}`));
      row.querySelector(".rules").textContent = steps.get(id)?.slice(id.length) ?? "";
    }
    if (list.contains(focused)) focused.focus();
    for (const slider of sliders) {
      slider.value = suppose[slider.name] ?? slider.dataset.usual;
      label(slider);
    }
    if (future) future.parentNode.classList.toggle("set", Boolean((future.value = suppose.future ?? "")));
    byId("undo").disabled = !state.undo.length;
  }

  const isUsual = slider => Math.abs(slider.value - slider.dataset.usual) < slider.step / 2;
  function label(slider) {
    const share = Number((100 * slider.value).toFixed(2));
    slider.parentNode.querySelector("output").value = `${share}%${slider.name === "growth" ? " a year" : ""}`;
    slider.parentNode.classList.toggle("set", !isUsual(slider));
  }

  function show(found) {
    body.remove("stale");
    body.toggle("refused", Boolean(found.refused));
    body.toggle("estimated", Boolean(found.estimate));
    for (const [id, sentences] of [["refused", found.refused], ["breaks", found.breaks]]) {
      byId(id).replaceChildren(...(sentences ?? []).map(text => element("p", {}, text)));
      byId(id).hidden = !sentences?.length;
    }
    if (found.refused) return;
    const [before, after] = found.figures;
    for (const key of ["saving", "loss", "price"]) {
      byId(key).textContent = after[key];
      byId(`${key}-before`).textContent = found.same || (key !== "saving" && before[key] === after[key]) ? "" : `was ${before[key]}`;
    }
    const change = element("strong", { className: found.worse ? "worse" : "" }, found.change);
    byId("saving-before").append(...(found.same ? [`in ${found.scenarios}`] : [": ", change]));
    byId("estimate").textContent = found.estimate;
    for (const [id, { bars, opens, slip, later }] of Object.entries(found.projects)) {
      const row = rows.get(id);
      row.querySelectorAll(".track i").forEach((bar, which) => {
        const [first, last] = bars[which] ?? [];
        bar.hidden = !bars[which];
        Object.assign(bar.style, { left: percent(first), width: percent(last - first) });
      });
      row.querySelector(".opens").textContent = opens;
      Object.assign(row.querySelector(".slip"), { textContent: slip, className: `slip${later ? " later" : ""}` });
    }
    axis(byId("dates"), found.ticks);
    byId("savings").hidden = !found.savings;
    if (found.savings) chart(byId("savings"), `Saving: ${after.range} in 8 of 10`, found.savings, found.savings.ticks, true);
    chart(byId("spending"), `Mean spending, up to ${found.spending.most} a year`, found.spending, found.ticks);
  }

  function axis(target, ticks, centred) {
    target.replaceChildren(...ticks.map(([at, text]) => {
      const tick = element("span", {}, text);
      Object.assign(tick.style, { left: percent(at), translate: centred ? percent(-at) : "" });
      return tick;
    }));
  }

  function chart(figure, caption, { bars: [before, after], zero = 0, amounts = [] }, ticks, centred) {
    figure.querySelector("figcaption").textContent = caption;
    figure.querySelector(".bars").replaceChildren(...after.map((share, place) => {
      const pair = [["before", before[place]], ["after", share]].map(([className, height]) => {
        const bar = element("i", { className });
        bar.style.height = percent(height);
        return bar;
      });
      return element("div", { className: (place + 0.5) / after.length < zero ? "loss" : "", title: amounts[place] ?? "" }, ...pair);
    }));
    axis(figure.querySelector(".axis"), ticks, centred);
  }

  // The plan is whatever lies above the divider. A pin or a ban ends when its project crosses that.
  function adopt() {
    const { plan, pinned, banned } = state.question, items = [...list.children];
    const ids = items.slice(0, items.indexOf(divider)).map(row => row.dataset.id);
    change({
      plan: ids.map(id => plan.find(step => idOf(step) === id) ?? id),
      pinned: pinned.filter(id => ids.includes(id)),
      banned: banned.filter(id => !ids.includes(id)),
    });
  }
  const isInside = row => Boolean(row.compareDocumentPosition(divider) & Node.DOCUMENT_POSITION_FOLLOWING);
  // The neighbour moves and not the row, which would lose the pointer and the focus.
  const shift = (row, up) => (up ? row.after(row.previousElementSibling) : row.before(row.nextElementSibling));

  list.addEventListener("click", ({ target }) => {
    const row = target.closest("[data-id]");
    if (target.matches(".switch")) {
      isInside(row) ? divider.after(row) : divider.before(row);
      adopt();
      target.focus({ preventScroll: true });
    } else if (target.matches(".mark")) {
      const key = isInside(row) ? "pinned" : "banned", ids = state.question[key], { id } = row.dataset;
      change({ [key]: ids.includes(id) ? ids.filter(each => each !== id) : [...ids, id] });
    }
  });

  list.addEventListener("keydown", event => {
    const row = event.target.closest("[data-id]"), up = event.key === "ArrowUp";
    if (!event.target.matches(".handle") || !(up || event.key === "ArrowDown")) return;
    event.preventDefault();
    if (isInside(row) && (!up || row.previousElementSibling)) shift(row, up);
    else if (up && !isInside(row)) divider.before(row);
    adopt();
    event.target.focus();
  });

  list.addEventListener("pointerdown", pressed => {
    const row = pressed.target.closest("[data-id]");
    // A finger elsewhere on the row scrolls the list.
    const held = pressed.target.matches(".handle") || (pressed.pointerType === "mouse" && !pressed.target.closest("button"));
    if (!row || !held || pressed.button) return;
    const dragging = new AbortController(), options = { signal: dragging.signal };
    const middle = each => each.getBoundingClientRect().top + each.offsetHeight / 2;
    pressed.preventDefault();
    row.querySelector(".handle").focus({ preventScroll: true, focusVisible: false });
    row.setPointerCapture(pressed.pointerId);
    row.classList.add("dragged");
    row.addEventListener("pointermove", ({ clientY }) => {
      while (row.previousElementSibling && clientY < middle(row.previousElementSibling)) shift(row, true);
      while (row.nextElementSibling && clientY > middle(row.nextElementSibling)) shift(row, false);
      row.scrollIntoView({ block: "nearest" });
    }, options);
    for (const [name, finish] of [["pointerup", adopt], ["pointercancel", arrange]]) {
      row.addEventListener(name, () => {
        dragging.abort();
        row.classList.remove("dragged");
        finish();
      }, options);
    }
  });

  // Figures follow a slider as it moves, and one Undo takes back the whole movement.
  let sliding, slid = false;
  function suppose() {
    const set = sliders.filter(each => !isUsual(each)).map(each => [each.name, Number(each.value)]);
    const before = state.question;
    change({ suppose: Object.fromEntries(future?.value ? [...set, ["future", future.value]] : set) }, !slid);
    slid ||= before !== state.question;
  }
  form.addEventListener("input", ({ target }) => {
    if (target !== future) label(target);
    clearTimeout(sliding);
    sliding = setTimeout(suppose, SLIDING_MILLISECONDS);
  });
  form.addEventListener("change", () => {
    clearTimeout(sliding);
    suppose();
    slid = false;
  });
  byId("reset").addEventListener("click", () => change({ suppose: {} }));

  function slowly(id, waiting, finish) {
    byId(id).addEventListener("click", async ({ target }) => {
      const { question } = state;
      target.disabled = true;
      tell(waiting);
      const found = await ask(id, question);
      target.disabled = false;
      found.refused || found.superseded ? tell(...(found.refused ?? []).slice(0, 1)) : finish(found, question);
    });
  }
  slowly("best", "Searching for the best plan…", ({ plan }, question) => {
    const use = () => change({ plan });
    // The search must not take away what was done while it ran.
    if (question !== state.question) return tell("The search has ended. ", element("button", { onclick: use, style: "color: #000" }, "Use its plan"));
    tell(plan.join() === question.plan.join() ? "The search found no better plan." : "");
    use();
  });
  slowly("report", "Writing the report…", ({ number, folder }) => {
    tell(element("a", { href: `/reports/${number}${location.search}`, target: "_blank" }, "Open the report"), `, which is in ${folder}`);
  });
  document.addEventListener("click", ({ target }) => {
    if (!target.closest("header") && !document.querySelector("#best:disabled, #report:disabled")) tell();
  });

  function keep(kept) {
    state.kept = kept;
    remember();
    listKept();
  }
  async function listKept() {
    const plans = Object.entries({ ...start.own, ...state.kept }), cells = new Map();
    const button = (text, onclick) => element("button", { onclick }, text);
    const closing = parts => () => (dialog.close(), change(parts));
    dialog.querySelector("tbody").replaceChildren(...plans.map(([name, plan]) => {
      cells.set(name, ["saving", "range", "loss", "price"].map(key => element("td", { className: key }, "…")));
      const remove = () => keep(Object.fromEntries(Object.entries(state.kept).filter(([each]) => each !== name)));
      const actions = [button("Open", closing({ plan, pinned: [], banned: [] })), button("Start from it", closing({ original: plan }))];
      if (Object.hasOwn(state.kept, name)) actions.push(button("Remove", remove));
      return element("tr", {}, element("td", { className: "words" }, name), ...cells.get(name), element("td", {}, ...actions));
    }));
    dialog.querySelector("table").hidden = !plans.length;
    const found = await ask("kept", state);
    for (const [name, own] of found.plans ? cells : []) {
      const figures = found.plans[name];
      for (const cell of own) cell.textContent = figures[cell.className] ?? "";
      if (figures.refused) Object.assign(own[1], { textContent: figures.refused, className: "words" });
    }
  }
  const planText = () => `--plan "${state.question.plan.join(",")}"`;
  byId("show-kept").addEventListener("click", () => {
    byId("text").textContent = planText();
    byId("copy").textContent = "Copy as --plan";
    dialog.showModal();
    listKept();
  });
  byId("keep").addEventListener("submit", event => {
    event.preventDefault();
    const field = event.target.elements.name, kept = { ...state.kept, [field.value.trim()]: state.question.plan };
    const taken = Object.hasOwn({ ...start.own, ...state.kept }, field.value.trim());
    const full = Object.keys(kept).length > start.most_kept;
    field.setCustomValidity(taken || !field.value.trim() ? "Choose another name." : full ? "Remove a plan first." : "");
    if (field.reportValidity()) (keep(kept), event.target.reset());
  });
  byId("keep").addEventListener("input", ({ target }) => target.setCustomValidity(""));
  byId("copy").addEventListener("click", ({ target }) => {
    getSelection().selectAllChildren(byId("text"));
    navigator.clipboard.writeText(planText()).then(() => (target.textContent = "Copied"), () => (target.textContent = "Press Ctrl+C"));
  });

  byId("show-warnings")?.addEventListener("click", () => byId("warnings").showModal());
  byId("undo").addEventListener("click", undo);
  document.addEventListener("keydown", event => {
    if ((event.ctrlKey || event.metaKey) && event.key === "z" && !dialog.open) undo();
  });
  arrange();
  update();
})();
