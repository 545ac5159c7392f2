import {
  type HttpContext,
  JsonResource,
  type Request,
  ResourceCollection,
  type Response,
  type UploadedFile,
} from 'espalier'

declare module 'espalier' {
  interface Response {
    shout(text: string): Response
  }
}

interface Post {
  title: string
}

interface User {
  name: string
  posts?: Post[]
}

class PostResource extends JsonResource<Post> {
  static override toObject(post: Post) {
    return { title: post.title, draft: this.when(false, () => 1) }
  }
}

class UserResource extends JsonResource<User> {
  override toObject(request: Request) {
    return {
      name: this.when(request.is('me'), this.resource.name),
      posts: PostResource.collection(this.whenLoaded('posts')),
      best: new PostResource(this.whenLoaded('best')),
      // @ts-expect-error A user has no title.
      title: this.resource.title,
    }
  }
}

export class Users extends ResourceCollection<User> {
  static override collects = UserResource

  static override toObject(data: UserResource[]) {
    return { data }
  }
}

export function resources(user: User, post: Post): UserResource {
  UserResource.collection([user])
  // @ts-expect-error A post is no user.
  UserResource.collection([post])
  // @ts-expect-error A post is no user.
  new UserResource(post)
  return UserResource.make(user)
}

export function action({ request, response, redirect, cookie }: HttpContext): Response {
  request.enum('size', ['small', 'large']) satisfies 'small' | 'large' | null
  request.header('x-a', 'none') satisfies string
  request.file('photo') satisfies UploadedFile | null
  cookie('theme', 'light') satisfies string
  request.cookie.get('theme') satisfies string | null
  // @ts-expect-error Input is unknown until it is checked.
  request.input('name').trim()
  // @ts-expect-error A misspelt method is a field, which cannot be called.
  request.inptu('name')
  redirect('/a').with('status', 'ok')
  redirect().withInput().back()
  return response.shout('hi')
}
