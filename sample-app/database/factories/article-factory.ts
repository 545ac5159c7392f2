import { Factory } from 'espalier'
import { Article } from '../../app/models/article.js'
import { UserFactory } from './user-factory.js'

export class ArticleFactory extends Factory<Article> {
  model = Article

  definition() {
    return {
      author_id: UserFactory.new(),
      title: 'Notes from the orchard',
      description: 'What happened this week.',
      body: 'It rained, and the pears grew.',
    }
  }

  tagged(...names: string[]) {
    return this.afterCreating((article) => article.tags().createMany(names.map((name) => ({ name }))))
  }
}
