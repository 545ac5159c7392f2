import assert from 'node:assert/strict'
import supertest, { type Response, type Test } from 'supertest'
import { idOf } from '../auth/auth-user.js'
import type { Application } from '../foundation/application.js'
import { openClientSession } from '../session/client-session.js'
import { GUARD_ARGUMENT, type Outcome, RESPONSE_ASSERTIONS } from './response-assertions.js'
import { type Actor, type Visit, VISIT_HEADER, type Visits } from './visits.js'

type Assertions = typeof RESPONSE_ASSERTIONS

type Chained = {
  [Name in keyof Assertions]: Assertions[Name] extends (outcome: Outcome, ...values: infer Values) => void
    ? (...values: Values) => TestRequest
    : never
}

/** A supertest request, with more assertions. */
export interface TestRequest extends Test, Chained {}

/** A supertest agent that keeps its cookies and passes the CSRF check. */
export interface TestClient extends InstanceType<typeof supertest.agent<TestRequest>> {
  /**
   * Makes this the user of a guard, by default the default one, for this client's further requests.
   * @example
   * await app.client().actingAs(user).get('/dashboard').expect(200)
   */
  actingAs(user: object, guard?: string, abilities?: string[]): this
  /** Puts values into this client's session. */
  withSession(values: Record<string, unknown>): Promise<this>
}

export interface ClientOptions {
  /** False sends no CSRF token, to test the 419. */
  csrf?: boolean
}

function addAssertions(request: Test, visit: Visit): void {
  for (const [name, assertion] of Object.entries(RESPONSE_ASSERTIONS)) {
    const chained = (...values: unknown[]) => {
      if (name in GUARD_ARGUMENT) visit.asserted.push(values[GUARD_ARGUMENT[name]!] as string | undefined)
      return request.expect((response: Response) => {
        assert.ok(
          visit.context,
          `The ${response.status} came from outside the application's routes and middleware.`,
        )
        Reflect.apply(assertion, undefined, [{ response, context: visit.context }, ...values])
      })
    }
    Object.assign(request, { [name]: chained })
  }
}

/** `forget` drops the client's cookies and the users that it acts as. */
export function createClient(
  app: Application,
  visits: Visits,
  url: string,
  { csrf = true }: ClientOptions,
): { client: TestClient; forget: () => void } {
  const actors = new Map<string, Actor>()
  const agent = supertest.agent(url).use((request: Test) => {
    const visit: Visit = { actors, csrf, asserted: [] }
    const { ticket, end } = visits.expect(visit)
    void request.set(VISIT_HEADER, ticket).once('response', end)
    addAssertions(request, visit)
  })
  const { hostname } = new URL(url)

  const client = Object.assign(agent, {
    actingAs(user: object, guard: string = app.auth.config.defaults.guard, abilities: string[] = ['*']) {
      idOf(user)
      app.auth.configOf(guard, 'actingAs()')
      actors.set(guard, { user, abilities })
      return client
    },
    async withSession(values: Record<string, unknown>) {
      const cookies = agent.jar.getCookies({ domain: hostname, path: '/', secure: false, script: false })
      const opened = await openClientSession(app, cookies.map((cookie) => cookie.toValueString()).join('; '))
      opened.session.put(values)
      agent.jar.setCookie(await opened.save(), hostname, '/')
      visits.sessionIds.add(opened.session.id)
      return client
    },
  }) as TestClient

  const forget = () => {
    actors.clear()
    agent.jar = supertest.agent(url).jar
  }
  return { client, forget }
}
