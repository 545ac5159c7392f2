/** Runs in the page. Gives each piece of text whose contrast with its ground is under 4.5. */
function faintTexts() {
  const channels = (colour) => colour.match(/[\d.]+/g).map(Number)
  const luminance = (colour) => {
    const [red, green, blue] = channels(colour)
      .map((value) => (colour.startsWith('color(') ? value : value / 255))
      .map((value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4))
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
  }
  const groundOf = (element) => {
    const colour = getComputedStyle(element).backgroundColor
    return channels(colour)[3] === 0 ? groundOf(element.parentElement) : colour
  }
  const hasText = (element) =>
    [...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.textContent.trim())

  return [...document.body.querySelectorAll('*')]
    .filter((element) => element.checkVisibility() && hasText(element))
    .filter((element) => {
      const pair = [getComputedStyle(element).color, groundOf(element)].map(luminance)
      return (Math.max(...pair) + 0.05) / (Math.min(...pair) + 0.05) < 4.5
    })
    .map((element) => `faint text: ${element.textContent.trim()}`)
}

/** Runs in the page. */
function markupFaults() {
  const all = (selector) => [...document.querySelectorAll(selector)]
  const ids = all('[id]').map(({ id }) => id)
  const unlabelled = all('input:not([type=hidden]), select, textarea').filter(
    (control) => control.labels.length === 0 && !control.ariaLabel,
  )
  const described = all('[aria-describedby]').flatMap((each) =>
    each.getAttribute('aria-describedby').split(' '),
  )
  const foreign = performance.getEntriesByType('resource').filter(({ name }) => !name.startsWith(origin))
  const tooWide = [document.documentElement, ...all('.table')].filter(
    (each) => each.scrollWidth > each.clientWidth,
  )
  return [
    ...(all('h1').length === 1 ? [] : ['not one h1']),
    ...unlabelled.map(({ name }) => `no label: ${name}`),
    ...ids.filter((id, position) => ids.indexOf(id) < position).map((id) => `repeated id: ${id}`),
    ...described.filter((id) => !ids.includes(id)).map((id) => `missing description: ${id}`),
    ...foreign.map(({ name }) => `outside asset: ${name}`),
    ...tooWide.map(({ tagName, scrollWidth }) => `${tagName} overflows to ${scrollWidth} px`),
  ]
}

/** Options for a browser context. */
export const PHONE = { viewport: { width: 375, height: 700 } }

/** What is wrong with a Playwright page at its present width, in its light and its dark look. */
export async function pageFaults(page) {
  await page.waitForLoadState()
  const faults = await page.evaluate(markupFaults)
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme })
    faults.push(...(await page.evaluate(faintTexts)))
  }
  return faults
}
