// Keeps what is being typed for as long as the tab is open, so that a reload or a restart of the server does not lose it.

/**
 * @param {HTMLTextAreaElement} field
 * @param {string} name
 */
export function mount(field, name) {
  const key = `gaitcloud-draft-${name}`;
  const kept = sessionStorage.getItem(key);
  if (kept) {
    field.value = kept;
    field.dispatchEvent(new Event("change", { bubbles: true }));
  }
  field.addEventListener("input", () => sessionStorage.setItem(key, field.value));
  field.dataset.ready = "true";
  return { clear: () => sessionStorage.removeItem(key), destroy() {} };
}
