import { render } from "preact";

render(<h1>ListDAO wallet</h1>, document.body);
