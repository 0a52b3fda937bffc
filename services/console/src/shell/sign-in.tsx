import { useState } from "react";
import type { ReactNode } from "react";
import { keyInLink, keyWasRefused, signIn } from "../api/session.ts";
import { Field, Form } from "../components/form.tsx";
import { Notice } from "../components/notice.tsx";
import { useSignal } from "../signal.ts";
import logo from "./logo.svg";

export function SignIn(): ReactNode {
  const [typed, setTyped] = useState("");
  return (
    <main className="sign-in">
      <title>Sign in · Plumbline</title>
      <div className="card">
        <h1 className="brand">
          <img src={logo} alt="" /> Plumbline
        </h1>
        {useSignal(keyWasRefused) && (
          <Notice tone="bad" title="The server did not accept that key">
            It may have been revoked. A sign-in link lasts until the server starts again and prints a new one.
          </Notice>
        )}
        <p>
          Open the sign-in link that <code>npm start</code> printed, or paste that link or an API key here.
        </p>
        <Form onSubmit={() => signIn(keyInLink(typed) ?? typed.trim())}>
          <Field label="API key">
            <input
              type="password"
              autoFocus
              required
              autoComplete="off"
              pattern="\s*[!-~]+\s*"
              title="A key has no spaces and only ASCII characters"
              value={typed}
              onChange={({ target }) => setTyped(target.value)}
            />
          </Field>
          <div className="row">
            <button className="primary">Sign in</button>
          </div>
        </Form>
      </div>
    </main>
  );
}
