// Swagger UI leaves a parameter's menu without a name for screen readers, and long examples out of the keyboard's reach.
new MutationObserver(() => {
  for (const menu of document.querySelectorAll("[data-param-name] select:not([aria-label])")) {
    menu.setAttribute("aria-label", menu.closest("[data-param-name]").dataset.paramName);
  }
  for (const example of document.querySelectorAll("pre.microlight:not([tabindex])")) example.tabIndex = 0;
}).observe(document.body, { childList: true, subtree: true });
