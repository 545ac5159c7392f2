import { type } from 'arktype'
import { type Request, Rules, SchemaRequest, Validator } from 'espalier'
import * as v from 'valibot'
import { z } from 'zod'

const byZod = z.object({ title: z.string(), count: z.string().transform(Number) })
const byValibot = v.objectAsync({ title: v.string(), count: v.pipe(v.string(), v.transform(Number)) })
const byArkType = type({ title: 'string', count: 'string.numeric.parse' })

class ZodPost extends SchemaRequest(byZod) {
  get heading(): string {
    return this.title.toUpperCase()
  }
}
class ValibotPost extends SchemaRequest(byValibot) {}
class ArkTypePost extends SchemaRequest(byArkType) {}

export async function results(request: Request): Promise<{ title: string; count: number }[]> {
  const posts = [
    await request.validate(byZod),
    await request.validate(byValibot),
    await request.validate(byArkType),
    await request.validateWithBag('post', byZod),
    await request.validateWithBag('post', byValibot),
    await request.validateWithBag('post', byArkType),
    await request.validate(ZodPost),
    await request.validate(ValibotPost),
    await request.validate(ArkTypePost),
    await Validator.make({}, byZod).validate(),
    await Validator.make({}, byValibot).validate(),
    await Validator.make({}, byArkType).validate(),
  ]
  // @ts-expect-error None of them is `any`, and none has this field.
  console.log(posts[0]?.body)
  return posts
}

export class Address {
  @Rules(z.string()) city!: string
  @Rules(['sometimes', type('string'), v.string()]) street?: string
}

// @ts-expect-error The fields are not wrapped in a schema.
SchemaRequest({ title: z.string() })
// @ts-expect-error A class cannot hold a lone string.
SchemaRequest(z.string())
