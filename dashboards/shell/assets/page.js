// What the server cannot do for a page: say that it has gone quiet, place tooltips, and keep the scroll position.

const SILENT_AFTER_MS = 30000, GIVE_UP_AFTER_MS = 120000;
let lastHeard = Date.now();

// A page that can no longer refresh must not go on looking current.
const plainFetch = window.fetch;
window.fetch = async (...request) => {
  const isWrite = isSubmission(request[1]?.body);
  // A redraw would empty the search box of an open menu.
  const isRefresh = request[1]?.body?.includes?.('"changedPropIds":["refresh.n_intervals"]');
  if (isRefresh && document.activeElement?.type === "search") return new Response(null, { status: 204 });
  if (isRefresh) rememberShown();
  else if (request[1]?.body?.startsWith?.('{"output":"..top.children')) for (const each of [firstShown, typedIn]) each.clear();
  const slow = isWrite && setTimeout(() => { waiting.hidden = false; }, 700);
  const isCallback = String(request[0]).includes("_dash-update-component");
  // No refresh is sent while one is under way, so one that is never answered has to be given up.
  if (isCallback && !isWrite) request[1].signal = AbortSignal.timeout(GIVE_UP_AFTER_MS);
  const response = await plainFetch(...request).catch(() => new Response(null, { status: 503 }));
  if (isWrite) {
    clearTimeout(slow);
    waiting.hidden = true;
  }
  // The session has ended. A reload leads to the sign-in page, and Dash is left waiting until then.
  if (response.status === 401) await new Promise(() => location.reload());
  if (response.ok) lastHeard = Date.now();
  if (isWrite) unsent.hidden = response.ok;
  // Dash never asks again for a page whose refresh has failed, so it is told that there is nothing new.
  return response.ok || !isCallback ? response : new Response(null, { status: 204 });
};

// Dash says nothing of a request that fails, and a form must.
function isSubmission(body) {
  if (!body?.startsWith?.('{"output":"..reply.data')) return false;
  const { inputs, changedPropIds } = JSON.parse(body);
  return changedPropIds.length === 1 && inputs.flat().some(({ value }) => value);
}
const unsent = Object.assign(document.createElement("div"), { id: "unsent", role: "alert", hidden: true });
unsent.textContent = "riskmon did not answer, so this may not be saved. What you typed is still here: check, and try again.";
unsent.onclick = () => { unsent.hidden = true; };
const waiting = Object.assign(document.createElement("div"), { id: "waiting", role: "status", hidden: true });
waiting.textContent = "Waiting for riskmon to answer this form…";
document.body.append(unsent, waiting);

const silence = Object.assign(document.createElement("div"), { id: "silence", role: "alert", hidden: true });
document.body.prepend(silence);
setInterval(() => {
  silence.hidden = Date.now() - lastHeard < SILENT_AFTER_MS;
  silence.textContent = `No answer from riskmon since ${new Date(lastHeard).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" })}. This page is out of date.`;
}, 1000);

// What a form saves is what the person has seen. A click is held back where that is in doubt.
const DOUBLE_CLICK_MS = 1000, FORM_BUTTON = ".entry button.button";
const behind = Object.assign(document.createElement("div"), { id: "behind", role: "alert", hidden: true });
document.body.append(behind);
document.addEventListener("click", (event) => {
  const button = event.target.closest(FORM_BUTTON), reason = button && reasonToHold(button);
  behind.hidden = !reason;
  if (!reason) return;
  behind.textContent = `Nothing was saved, because ${reason}`;
  event.stopPropagation();
}, true);

function reasonToHold(button) {
  const isAhead = (field) => field.querySelector("input").value !== field.dataset.drawn;
  if ([...document.querySelectorAll("[data-drawn]")].some(isAhead)) {
    return "the page had not caught up with what you typed. Look at it, and try again.";
  }
  const [form, shown] = formAndShown(button);
  if ((firstShown.get(form) ?? shown) !== shown) {
    setTimeout(() => firstShown.set(form, shown), DOUBLE_CLICK_MS);
    return "this changed while the page was open. Read it again, and then try again.";
  }
  const others = [...button.closest(".panel")?.querySelectorAll(".entry") ?? []].filter((each) => !each.contains(button));
  const unsaved = others.filter((each) => typedIn.has(each));
  setTimeout(() => unsaved.forEach((each) => typedIn.delete(each)), DOUBLE_CLICK_MS);
  return unsaved.length ? "what you typed in another form here would be lost. Keep that first, or try again to drop it." : "";
}

// A refresh renews a button's `shown`, so the server cannot tell that the page changed under its reader.
const firstShown = new Map();  // by form, since the page was last drawn at the person's own request
function formAndShown(button) {
  const { submit, subject, shown } = JSON.parse(button.id);
  return [`${submit} ${subject}`, shown];
}
function rememberShown() {
  for (const [form, shown] of [...document.querySelectorAll(FORM_BUTTON)].map(formAndShown)) {
    if (shown && !firstShown.has(form)) firstShown.set(form, shown);
  }
}

// Saving one form of a panel empties the others.
const typedIn = new Set();
document.addEventListener("input", ({ target }) => typedIn.add(target.closest(".entry") ?? target));

document.addEventListener("click", ({ target }) => { if (target.closest("button.print")) window.print(); });

// One tooltip, fixed to the window, so that no table or edge cuts it off.
const tooltip = Object.assign(document.createElement("div"), { id: "tooltip", role: "tooltip", hidden: true });
document.body.append(tooltip);
document.addEventListener("keydown", ({ key }) => { if (key === "Escape") tooltip.hidden = true; });
for (const type of ["pointerover", "focusin", "scroll"]) {
  document.addEventListener(type, ({ target }) => {
    const term = target.closest?.("[data-hint]");
    tooltip.hidden = !term;
    if (!term) return;
    tooltip.textContent = term.dataset.hint;
    tooltip.style.left = "0";
    const at = term.getBoundingClientRect();
    const fitsBelow = at.bottom + tooltip.offsetHeight + 8 < innerHeight;
    tooltip.style.left = `${Math.max(8, Math.min(at.left, innerWidth - tooltip.offsetWidth - 24))}px`;
    tooltip.style.top = `${fitsBelow ? at.bottom + 6 : at.top - tooltip.offsetHeight - 6}px`;
  });
}

// Dash scrolls to the top after every link. Sorting or paging a table should stay where it is.
document.addEventListener("click", ({ target }) => {
  const top = scrollY;
  if (target.closest(".in-place, .card .switch")) setTimeout(() => scrollTo(0, top));
}, true);
