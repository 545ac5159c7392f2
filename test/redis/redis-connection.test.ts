import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { RedisConnection } from '../../src/redis/redis-connection.js'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { proxyTo } from '../helpers/proxy.js'

const url = process.env.TEST_REDIS_URL

describe('A Redis that has fallen silent', () => {
  it('is given as the cause to everyone who was waiting for it', async function () {
    if (!url) this.skip()
    const proxy = await proxyTo(url)
    proxy.silence()
    const { app } = await serve({ config: { redis: { url: proxy.url, timeout: 200 } } })
    const ping = () => expectFailure(app.make(RedisConnection).ping(), 'E_REDIS_UNAVAILABLE')
    for (const { message } of await Promise.all([ping(), sleep(60).then(ping)]))
      expect(message).to.include('no answer within redis.timeout')
  })
})
