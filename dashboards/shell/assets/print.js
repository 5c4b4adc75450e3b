// A page with a Print button shrinks to fit one sheet, though never so far that it is hard to read.

const SHEET_MM = { width: 186, height: 255 };  // within the margins of both A4 and US Letter
const ZOOMS = [1, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7], PIXELS_A_MM = 96 / 25.4;

document.addEventListener("click", ({ target }) => { if (target.closest("button.print")) window.print(); });

addEventListener("beforeprint", () => {
  if (!document.querySelector("button.print")) return;
  // The page is still laid out for the screen, so it is measured with the rules for print switched on.
  const rules = [...document.styleSheets].flatMap((sheet) => [...sheet.cssRules]);
  const forPrint = rules.filter((rule) => rule.media?.mediaText === "print");
  const { body } = document;
  for (const rule of forPrint) rule.media.mediaText = "all";
  const zoom = ZOOMS.find((each) => {
    body.style.width = `${SHEET_MM.width / each}mm`;
    return each * body.scrollHeight <= SHEET_MM.height * PIXELS_A_MM;
  });
  body.style.width = "";
  body.style.setProperty("--print-zoom", zoom ?? 1);
  for (const rule of forPrint) rule.media.mediaText = "print";
});
