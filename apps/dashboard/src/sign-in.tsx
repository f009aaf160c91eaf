import type { VNode } from 'preact';
import { session } from './api/session';
import { Field, Form } from './ui/form';
import { useFocus } from './ui/hooks';

export function SignIn(): VNode {
  return (
    <main class="sign-in">
      <Form name="Sign in" onSubmit={(values) => session.signIn(values.text('token'))}>
        <h2>This fleet needs a token</h2>
        <Field label="Token">
          <input
            ref={useFocus<HTMLInputElement>()}
            name="token"
            type="password"
            required
            pattern="[!-~]+"
            title="Printable ASCII, without spaces"
            autocomplete="off"
          />
        </Field>
        <button class="primary">Sign in</button>
        {session.token !== '' && (
          <p role="alert" class="bad">
            The fleet refused that token.
          </p>
        )}
        <p class="quiet">
          It is the one that VSSD_TOKEN gives to the command line. This tab keeps it until it is
          closed.
        </p>
      </Form>
    </main>
  );
}
