import { expect } from 'chai'
import { Route } from 'espalier'
import express from 'express'
import supertest from 'supertest'
import { serve } from '../helpers/application.js'
import { Project } from '../helpers/project.js'

const routes = () => Route.get('/ping', () => ({ pong: true }))
const inDevelopment = (options = {}) =>
  serve({ routes, ...options, config: { app: { env: 'development' }, ...options.config } })

describe('the API page', () => {
  it('is served in development with its JSON and its script', async () => {
    const { app, http } = await inDevelopment()
    const { text, headers } = await http.get('/docs/api').expect(200).expect('Content-Type', /html/)

    expect(text).not.to.match(/https?:/)
    expect(headers['content-security-policy'])
      .to.include("default-src 'none'")
      .and.include("connect-src 'self';")
    await http
      .get('/docs/api.js')
      .buffer()
      .expect(200, /rapi-doc/)
      .expect('Content-Type', /javascript/)
    await http.get('/docs/api.json').expect(200, await app.openapi())
    expect((await app.openapi()).paths).to.have.keys('/ping')
  })

  it('is served in no other environment', async () => {
    for (const env of ['production', 'staging', 'test']) {
      const { http } = await serve({ routes, config: { app: { env } } })
      for (const path of ['/docs/api', '/docs/api.json', '/docs/api.js']) await http.get(path).expect(404)
    }
  })

  it("gives way to a route, a wildcard, a public file and an outer server's route", async () => {
    for (const path of ['/docs/api', '/docs/:page', '/*']) {
      const { http } = await inDevelopment({ routes: () => Route.get(path, () => 'mine') })
      await http.get('/docs/api').expect(200, 'mine')
    }
    const outer = express().use((await inDevelopment()).app.express)
    await supertest(outer.get('/docs/api', (_, res) => res.send('mine')))
      .get('/docs/api')
      .expect(200, 'mine')

    const project = await Project.create({ 'public/docs/api/index.html': 'mine' })
    try {
      await (await inDevelopment({ root: project.root })).http.get('/docs/api').expect(200, 'mine')
    } finally {
      await project.remove()
    }
  })

  it('follows its settings, and refuses wrong ones', async () => {
    const amend = (document) => void (document.servers = [{ url: 'https://example.com' }])
    const { http } = await inDevelopment({
      config: { openapi: { path: '/reference', version: '2.0.0', amend } },
    })
    const { body } = await http.get('/reference.json').expect(200)

    expect([body.info.version, body.servers[0].url]).to.deep.equal(['2.0.0', 'https://example.com'])
    expect((await http.get('/reference').expect(200)).text).to.include('src="/reference.js"')
    await http.get('/docs/api').expect(404)
    await (await inDevelopment({ config: { openapi: { path: false } } })).http.get('/docs/api').expect(404)
    for (const openapi of [{ path: 'docs' }, { only: ['api'] }, { titel: 'A' }]) {
      expect(await inDevelopment({ config: { openapi } }).catch((error) => error.code)).to.equal(
        'E_INVALID_CONFIG',
      )
    }
  })
})
