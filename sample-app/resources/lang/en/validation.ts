export default {
  attributes: {
    'article.title': 'title',
    'article.description': 'description',
    'article.body': 'body',
    'comment.body': 'comment',
    'user.username': 'username',
    'user.email': 'email',
    'user.password': 'password',
    'tagList.*': 'tag',
  },
}
