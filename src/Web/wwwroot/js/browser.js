const themeKey = "gaitcloud-theme";

/** What the server cannot know about this browser. */
export function surroundings() {
  const chosen = localStorage.getItem(themeKey);
  const dark = chosen ? chosen === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  applyTheme(dark);
  return { dark, zone: Intl.DateTimeFormat().resolvedOptions().timeZone, offsetMinutes: -new Date().getTimezoneOffset() };
}

/** @param {boolean} dark */
export function chooseTheme(dark) {
  localStorage.setItem(themeKey, dark ? "dark" : "light");
  applyTheme(dark);
}

/** Charts are drawn again in light colours first, and the call returns before the dialog opens, which may stay open for long. */
export function printInLight() {
  const dark = document.documentElement.dataset.theme === "dark";
  applyTheme(false);
  addEventListener("afterprint", () => applyTheme(dark), { once: true });
  setTimeout(print, 50);
}

/**
 * Hands an element to a module's mount function.
 * @param {string} module
 * @param {HTMLElement | null} element Null if the user has already left the page, and then every call does nothing.
 * @param {unknown[]} args
 */
export async function mount(module, element, args) {
  const loaded = await import(`./${module}.js`);
  return element ? loaded.mount(element, ...args) : new Proxy({}, { get: (_, name) => (name === "then" ? undefined : () => {}) });
}

/** @param {boolean} dark */
function applyTheme(dark) {
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  dispatchEvent(new Event("themechange"));
}
