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

// Saving one form of a panel empties the others.
const typedIn = new Set();
document.addEventListener("input", ({ target }) => typedIn.add(target.closest(".entry") ?? target));

function beforeRedraw(isRefresh) {
  if (!isRefresh) return [firstShown, typedIn].forEach((each) => each.clear());
  for (const [form, shown] of [...document.querySelectorAll(FORM_BUTTON)].map(formAndShown)) {
    if (shown && !firstShown.has(form)) firstShown.set(form, shown);
  }
}
