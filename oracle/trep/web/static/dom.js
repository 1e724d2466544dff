// Builds elements. A string is only ever added as a text node, so nothing that a user wrote can become markup.

export function element(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Replaces the children. The keyboard's focus stays, or moves to the new control with the old one's label. */
export function fill(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement;
  parent.replaceChildren(...present(children));
  if (!focused) return;
  const isTwin = (control) => identity(control) === identity(focused);
  const heir = focused.isConnected ? focused : [...parent.querySelectorAll("a, button, input")].find(isTwin);
  heir?.focus({ preventScroll: true });
}

/** Wraps `draw` so that it runs only on new data, which spares the reader's selection and a screen reader's patience. */
export function whenChanged(draw) {
  let drawn;
  return (...data) => {
    const key = JSON.stringify(data);
    if (key !== drawn) draw(...data);
    drawn = key;
  };
}

/** Returns a function that runs `work` and passes on its answer or error, unless a later call has overtaken it. */
export function latestOnly(work, show, fail) {
  let calls = 0;
  return async () => {
    const call = ++calls;
    try {
      const answer = await work();
      if (call === calls) show(answer);
    } catch (error) {
      if (call === calls) fail(error);
    }
  };
}

export function afterPause(work, milliseconds = 150) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, milliseconds);
  };
}

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) node.style.setProperty(name, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

function present(children) {
  return children.flat(Infinity).filter((child) => child !== false && child != null);
}

function identity(control) {
  return control.getAttribute("href") ?? control.getAttribute("aria-label") ?? control.textContent;
}
