import { afterEachTest } from '../helpers/clean-up.js'
import { serve } from '../helpers/application.js'

const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'" }
const original = new Map<string, string | undefined>()

/** Sets variables, or with undefined removes them, until the test ends. */
export function setVariables(variables: Record<string, string | undefined>) {
  for (const [name, value] of Object.entries(variables)) {
    if (!original.has(name)) original.set(name, process.env[name])
    if (value === undefined) delete process.env[name]
    else process.env[name] = value
  }
}

afterEachTest(() => {
  setVariables(Object.fromEntries(original))
  original.clear()
})

export function textOf(html: string) {
  return html
    .replace(/<style>.*?<\/style>/s, '')
    .replace(/<\/?code[^>]*>/g, '')
    .replace(/<[^>]*>/g, ' ')
    .replace(/&(amp|lt|gt|quot|#39);/g, (_, name) => ENTITIES[name])
    .replace(/\s+/g, ' ')
}

/** Starts an application in development, and reads its inspector. */
export async function inspected(options = {}) {
  setVariables({ NODE_ENV: 'development' })
  const served = await serve(options)
  const page = async (query = '') => (await served.http.get(`/_inspector${query}`).expect(200)).text
  const ids = async () => Array.from((await page()).matchAll(/<a id="e(\w+)"/g), ([, id]) => id)
  return {
    ...served,
    page,
    ids,
    /** The text of the latest entry. */
    latest: async (tab = 'timeline') => textOf((await page(`?tab=${tab}`)).split('<main>')[1]),
    /** The text of all that can be seen of every entry. */
    everything: async () => {
      const queries = (await ids()).flatMap((id) => [`?entry=${id}`, `?entry=${id}&tab=details`])
      return textOf((await Promise.all(queries.map(page))).join('').replace(/<style>.*?<\/style>/gs, ''))
    },
  }
}
