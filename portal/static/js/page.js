// Small behaviours for every page.
const trouble = document.getElementById("connection-trouble");
for (const name of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(name, () => (trouble.hidden = false));
}
document.addEventListener("htmx:afterSwap", () => (trouble.hidden = true));

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-print]")) print();
});
