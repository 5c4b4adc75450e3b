// What the server cannot do for a page: say that it has gone quiet, place tooltips, and keep the scroll position.

const SILENT_AFTER_MS = 30000, GIVE_UP_AFTER_MS = 120000;
let lastHeard = Date.now();

// A page that can no longer refresh must not go on looking current.
const plainFetch = window.fetch;
let writing = null;  // the answer that a form is waiting for
window.fetch = async (...request) => {
  const isWrite = isSubmission(request[1]?.body);
  // A redraw would empty the search box of an open menu.
  const isRefresh = request[1]?.body?.includes?.('"changedPropIds":["refresh.n_intervals"]');
  if (isRefresh && document.activeElement?.type === "search") return new Response(null, { status: 204 });
  // A form that is drawn again reports once more, and Dash then drops the answer that it was waiting for. It gets it anew.
  if (!isWrite && isFromForm(request[1]?.body)) return (await writing)?.clone() ?? new Response(null, { status: 204 });
  if (request[1]?.body?.startsWith?.('{"output":"..top.children')) beforeRedraw(isRefresh);
  const slow = isWrite && setTimeout(() => { waiting.hidden = false; }, 700);
  const isCallback = String(request[0]).includes("_dash-update-component");
  // No refresh is sent while one is under way, so one that is never answered has to be given up.
  if (isCallback && !isWrite) request[1].signal = AbortSignal.timeout(GIVE_UP_AFTER_MS);
  const sent = plainFetch(...request).catch(() => new Response(null, { status: 503 }));
  const kept = isWrite && (writing = sent.then((answer) => (answer.ok ? answer.clone() : null)));
  const response = await sent;
  if (isWrite) {
    if (writing === kept) writing = null;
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
const isFromForm = (body) => body?.startsWith?.('{"output":"..reply.data');
function isSubmission(body) {
  if (!isFromForm(body)) return false;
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
