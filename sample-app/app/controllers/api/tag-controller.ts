import { ApiDoc, Controller, Get } from 'espalier'
import { Reader } from '../../services/reader.js'

@Controller('/api/tags')
export class TagController {
  constructor(private readonly reader: Reader) {}

  @Get('/')
  @ApiDoc({
    responses: {
      200: {
        type: 'object',
        properties: { tags: { type: 'array', items: { type: 'string' } } },
        required: ['tags'],
      },
    },
  })
  async index() {
    return { tags: await this.reader.tags() }
  }
}
