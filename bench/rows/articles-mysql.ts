import { compareArticles } from './articles.js'

export default function articlesOnMysql(): Promise<void> {
  return compareArticles('mysql')
}
