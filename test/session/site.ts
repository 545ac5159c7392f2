import { type AppOptions, type HttpContext, Route } from 'espalier'
import { serve } from '../helpers/application.js'
import { Browser } from '../helpers/browser.js'
import { latch } from '../helpers/waiting.js'

type Action = (context: HttpContext) => unknown

/** An application whose one `web` route runs whatever action the test hands to a visitor. */
export async function site(config: AppOptions['config'] = {}, options: AppOptions = {}) {
  const actions: Action[] = []
  const served = await serve({
    ...options,
    config: { ...config, session: { driver: 'memory', ...config.session } },
    routes() {
      Route.any('/do', (context) => actions[Number(context.req.headers['x-action'])](context)).middleware(
        'web',
      )
      Route.get('/stateless', () => 'fine')
      return options.routes?.()
    },
  })

  class Visitor extends Browser {
    send(action: Action, init = {} as Parameters<Browser['request']>[1]) {
      return this.request('/do', {
        ...init,
        headers: { 'x-action': String(actions.push(action) - 1), ...init.headers },
      })
    }

    /** Resolves to what the action returned, and rejects with what it threw or with a failed response. */
    async run<T>(action: (context: HttpContext) => T): Promise<Awaited<T>> {
      let result
      const { status, text } = await this.send(async (context) => {
        ;[result] = await Promise.allSettled([(async () => action(context))()])
        return 'done'
      })
      if (result?.status === 'rejected') throw result.reason
      if (status !== 200) throw new Error(`${status}: ${text}`)
      return result.value
    }

    /** Starts a request, which loads its session and then waits. The returned function lets it act and finish. */
    async begin(action: Action) {
      const [loaded, released] = [latch(), latch()]
      const response = this.send(async (context) => {
        loaded.open()
        await released.opened
        return (await action(context)) ?? 'done'
      })
      await loaded.opened
      return () => {
        released.open()
        return response
      }
    }

    /** The application's values, in a request of their own. */
    data() {
      return this.run(({ session }) => session.except('_previous'))
    }

    /** Another client with the cookies that this one has now. */
    clone() {
      return new Visitor(this.url, new Map(this.cookies))
    }
  }

  const visitor = new Visitor(served.url)
  return { ...served, visitor, newVisitor: () => new Visitor(served.url) }
}
