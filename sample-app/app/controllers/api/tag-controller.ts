import { Controller, Get } from 'espalier'
import { Reader } from '../../services/reader.js'

@Controller('/api/tags')
export class TagController {
  constructor(private readonly reader: Reader) {}

  @Get('/')
  async index() {
    return { tags: await this.reader.tags() }
  }
}
