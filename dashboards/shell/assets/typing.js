// Controls and forms: what they do to the address, where a form's reply goes, and keeping hold of what is being typed.

const notice = {};  // by their tokens: the reply last shown at the top of a page, the last whose page was left, and the last seen

window.dash_clientside = { ...window.dash_clientside, riskmon: {
  // A click on a chart opens its point's address, and a control sets its key in this one.
  followControl() {
    const { no_update, callback_context: { triggered, triggered_id: id } } = window.dash_clientside;
    if (triggered.length !== 1 || !id) return no_update;
    const { value } = triggered[0] ?? {};
    if ("chart" in id) return value?.points[0].customdata || no_update;
    const query = new URLSearchParams(location.search);
    const field = document.querySelector(`[data-key="${CSS.escape(id.choose)}"]`);
    const drawn = query.get(id.choose) ?? field?.dataset.default ?? id.default;
    if ((value ?? "") === drawn || !(value || field)) return no_update;  // a control also reports when it is drawn
    query.set(id.choose, value ?? "");
    for (const key of [...query.keys()]) if (key.endsWith("-page")) query.delete(key);  // other rows start at their top
    return `${location.pathname}?${query}`;
  },

  // A reply stands under its form while the answers are those that it was given, or at the top of the page it led to.
  placeReply(reply, _, path, search) {
    const { inputs_list: [, fields], outputs_list: [places] } = window.dash_clientside.callback_context;
    const isOwn = (form, subject) => reply?.path === path && reply.form === form && reply.subject === subject;
    // What came of a save is always shown, even if the person has typed on or left meanwhile.
    if (reply?.committed && notice.seen !== reply.token) {
      const isHere = places.some(({ id }) => isOwn(id.reply, id.subject));
      for (const { id, value } of fields) if (isOwn(id.form, id.subject)) reply.typed[id.field] = value || "";
      if (!isHere && !reply.address) reply.address = path + (search || "");
      notice.seen = reply.token;
    }
    const unchanged = fields.every(({ id, value }) => !isOwn(id.form, id.subject) || reply.typed[id.field] === (value || ""));
    const arrived = reply?.address === path + (search || "");
    if (arrived && notice.shown !== reply.token) scrollTo(0, 0);  // a long form would hide it
    if (arrived) notice.shown = reply.token;
    else notice.left = notice.shown;
    return [
      places.map(({ id }) => (unchanged && isOwn(id.reply, id.subject) ? reply.content : null)),
      arrived && notice.left !== reply.token ? reply.content : null,
    ];
  },
} };

// Enter in a one-line field presses the button that its form names for that, if any.
document.addEventListener("keyup", ({ key, target }) => {
  if (key === "Enter" && target === enteredIn) target.closest(".entry")?.querySelector("[data-on-enter]")?.click();
  enteredIn = null;
});
let enteredIn = null;  // the field takes its last value as the key goes down, so the click waits for it to come up
document.addEventListener("keydown", ({ key, target, isComposing }) => {
  enteredIn = key === "Enter" && !isComposing && target.matches("input:is([type=text], [type=date], [type=time])") ? target : null;
});

// Where a redraw replaces the control that has the focus, its successor takes the focus, the text and the caret.
let focused = null;
document.addEventListener("focusin", ({ target }) => { focused = target; });
document.addEventListener("pointerdown", ({ target }) => { if (target !== focused) focused = null; });
new MutationObserver(() => {
  const old = focused, heir = old?.id && !old.isConnected && document.getElementById(old.id);
  if (!heir) return;
  heir.focus({ preventScroll: true });
  if (heir.type !== "text") return;
  if (heir.value !== old.value) {
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(heir, old.value);
    heir.dispatchEvent(new Event("input", { bubbles: true }));
  }
  heir.setSelectionRange(old.selectionStart, old.selectionEnd);
}).observe(document.body, { childList: true, subtree: true });

// Dash restores the caret after each edit, which a date or time field does not have.
const setSelectionRange = HTMLInputElement.prototype.setSelectionRange;
HTMLInputElement.prototype.setSelectionRange = function (...range) {
  if (!["date", "time"].includes(this.type)) setSelectionRange.apply(this, range);
};

// Dash puts a hidden input before each menu to take the Tab key, which a screen reader cannot name. The menu takes it itself.
new MutationObserver(() => {
  for (const standIn of document.querySelectorAll(".dash-dropdown-focus-target:enabled")) {
    standIn.disabled = true;
    standIn.nextElementSibling.tabIndex = 0;
  }
}).observe(document.body, { childList: true, subtree: true });
